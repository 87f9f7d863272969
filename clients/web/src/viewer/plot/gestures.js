import { turned } from "../brushes/editing.js";
import { drawing, editing } from "../brushes/gestures.js";
import { brushOf } from "../brushes/tools.js";
import { priorityAt, reordering, scaling } from "../parallel/axis-gestures.js";
import { conditionsOf } from "../parallel/sketch.js";
import {
  areCrowded,
  axisAt,
  onSketch,
  pointingAt,
  sketching,
  widen,
} from "../parallel/sketching.js";

/** @import { Point } from "../../client/index.js" */
/** @import { Mode } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { hoverLayer } from "./hover.js" */
/** @import { Navigation } from "./navigation.js" */

/**
 * @typedef {object} Gesture
 * @property {(to: Point, from: Point) => void} move
 * @property {() => void} [end] After a drag that was not cancelled.
 * @property {() => void} [click]
 */

/** @typedef {{ index: number, name: string }} Grip A step, and a part of its outline. */

const CLICK_PIXELS = 4;
const WHEEL_LINE_PIXELS = 33;
const WHEEL_PAUSE_MS = 400;

/**
 * The mode that the held keys ask for.
 * @param {MouseEvent | KeyboardEvent} event
 * @returns {Mode | undefined}
 */
export function heldMode({ shiftKey, altKey, ctrlKey, metaKey }) {
  if (ctrlKey || metaKey || (shiftKey && altKey)) return "keep";
  return shiftKey ? "add" : altKey ? "remove" : undefined;
}

/**
 * Whether it happened on a card that lies over the plot.
 * @param {Event} event
 */
const floats = (event) => Boolean(/** @type {Element} */ (event.target).closest(".floating"));

/**
 * Mouse, pen and touch on the plot.
 * @param {App} app
 * @param {{ surface: HTMLElement, area: HTMLElement, ghost: SVGElement }} elements The plot with
 *   its axes, the plot without them, and the layer in which a drag shows what it will do.
 * @param {Navigation} navigation
 * @param {ReturnType<typeof hoverLayer>} hover
 */
export function followPointers(app, { surface, area, ghost }, navigation, hover) {
  const { store, recipe, embedded } = app;
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  /** @type {Gesture & { start: Point, dragged?: boolean } | undefined} */
  let gesture;

  /** @param {MouseEvent} event */
  function pixelOf(event) {
    const { left, top } = area.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** @param {Point} pixel */
  function inside({ x, y }) {
    return x >= 0 && y >= 0 && x <= store.state.size.width && y <= store.state.size.height;
  }

  /** @type {(event: Event) => Grip | undefined} */
  function partOf(event) {
    const part = /** @type {Element} */ (event.target).closest("[data-part]");
    const step = part?.closest("[data-step]")?.getAttribute("data-step");
    return step ? { index: Number(step), name: part?.getAttribute("data-part") ?? "" } : undefined;
  }

  /**
   * What a press begins; undefined if the tool has nothing to do there.
   * @type {(event: PointerEvent, start: Point) => Gesture | undefined}
   */
  function begin(event, start) {
    const { tool, mode, steps, size } = store.state;
    const title = /** @type {Element} */ (event.target).closest("[data-axis]");
    if (title && !event.button) {
      return reordering(app, Number(title.getAttribute("data-axis")), ghost);
    }
    // The outermost parallel axes may be closer to the edge than their reach.
    const axis = tool === "ranges" || tool === "scale" ? axisAt(store.state, start) : undefined;
    const inMargin = !axis && (start.x < -8 || start.y > size.height + 8);
    if (tool === "pan" || (event.button !== 0 && !event.ctrlKey) || inMargin) {
      return { move: (to, from) => navigation.move(from, to) };
    }
    if (tool === "priority") {
      const fix = (/** @type {Point} */ at) => store.set({ priority: priorityAt(store.state, at) });
      return { move: fix, click: () => fix(start) };
    }
    if (tool === "scale") return axis && scaling(app, start, axis.place, ghost);

    const held = heldMode(event);
    const lineAt = async (/** @type {Point} */ pixel) => (await hover.find(pixel))?.line;
    const drawn =
      tool === "ranges"
        ? sketching(app, start, held)
        : drawing(app, { tool, mode: held ?? mode, start }, lineAt);
    const part = held ? undefined : partOf(event);
    if (!part || (part.name === "inside" && mode !== "new")) return drawn;
    const edits = conditionsOf(steps[part.index]) ? onSketch : editing;
    return edits(app, start, part, drawn);
  }

  function cancel() {
    if (gesture) recipe.cancel();
    gesture = undefined;
    ghost.replaceChildren();
  }

  /**
   * Near an axis, the tools for axes show what they would do there instead of naming a line.
   * @param {Point | undefined} pixel Undefined when the pointer has left, or drags.
   */
  function point(pixel) {
    const { state } = store;
    const pointing = pixel && state.tool === "ranges" ? pointingAt(state, pixel) : undefined;
    const wanted = pixel && state.tool === "priority" ? priorityAt(state, pixel) : undefined;
    if (pointing || state.pointing) store.set({ pointing });
    if (JSON.stringify(wanted) !== JSON.stringify(state.pointedPriority)) {
      store.set({ pointedPriority: wanted });
    }
    hover.point(pointing || wanted ? undefined : pixel);
  }
  store.watch(["tool", "dataset", "axes"], () => point(undefined));

  surface.addEventListener("pointerdown", (event) => {
    if (!store.state.dataset || floats(event)) return;
    const start = pixelOf(event);
    if (event.isPrimary) pointers.clear();
    else cancel(); // A second finger makes a pinch of it.
    recipe.finish();
    pointers.set(event.pointerId, start);
    const begun = pointers.size === 1 ? begin(event, start) : undefined;
    gesture = begun && { ...begun, start };
    surface.setPointerCapture(event.pointerId);
    surface.focus({ preventScroll: true, focusVisible: false });
  });

  surface.addEventListener("pointermove", (event) => {
    const [to, from] = [pixelOf(event), pointers.get(event.pointerId)];
    if (!from) return point(inside(to) && !pointers.size && !floats(event) ? to : undefined);
    const before = [...pointers.values()];
    pointers.set(event.pointerId, to);
    if (pointers.size > 1) return navigation.pinch(before, [...pointers.values()]);
    if (!gesture) return;
    const { start, dragged } = gesture;
    if (!dragged && Math.hypot(to.x - start.x, to.y - start.y) < CLICK_PIXELS) return;
    gesture.dragged = true;
    point(undefined);
    gesture.move(to, dragged ? from : start);
  });

  surface.addEventListener("pointerup", (event) => {
    pointers.delete(event.pointerId);
    if (gesture && !gesture.dragged) {
      gesture.click?.();
      const { tool } = store.state;
      if (event.pointerType === "touch" ? tool !== "similar" : tool === "ranges")
        point(gesture.start);
    } else if (gesture) {
      gesture.end?.();
      point(undefined);
    }
    gesture = undefined;
    ghost.replaceChildren();
    recipe.finish();
  });

  surface.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    cancel();
  });
  surface.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") point(undefined);
  });
  surface.addEventListener("contextmenu", (event) => event.preventDefault());
  surface.addEventListener("keydown", (event) => {
    if (!gesture) return;
    if (event.key === "Escape") cancel();
    event.stopPropagation(); // Other edits would be lost to the drag.
  });

  /** What the wheel began on stays its target, though the brush may shrink from under it. */
  let wheel = { time: -Infinity, part: /** @type {ReturnType<typeof partOf>} */ (undefined) };

  /** @param {WheelEvent} event */
  function turn(event) {
    if (embedded && !surface.matches(":focus") && !event.ctrlKey) return; // The notebook scrolls.
    event.preventDefault();
    if (gesture) return;
    const pixels = (event.deltaY || event.deltaX) * (event.deltaMode ? WHEEL_LINE_PIXELS : 1);
    const notches = Math.max(-3, Math.min(3, -pixels / 100));
    const continued = event.timeStamp - wheel.time < WHEEL_PAUSE_MS;
    const part = event.ctrlKey ? undefined : continued ? wheel.part : partOf(event);
    const [index, pixel, { tool, steps }] = [part?.index ?? -1, pixelOf(event), store.state];
    wheel = { part, time: event.timeStamp };
    const overSketch = Boolean(conditionsOf(steps[index]));
    const nextPoint = tool === "ranges" && !event.ctrlKey && !areCrowded(store.state);
    if (overSketch || (nextPoint && axisAt(store.state, pixel))) {
      widen(app, overSketch ? part : undefined, notches);
      return point(pixel);
    }
    if (brushOf(store.state.steps[index])?.tool.parameter) {
      store.set({ active: index });
      return recipe.nudge(turned(store.state, index, notches));
    }
    const pinching = event.ctrlKey && Math.abs(pixels) < 50; // As touchpads report it
    navigation.zoom(pixel, (pinching ? 2.5 : 1.2) ** notches);
  }
  surface.addEventListener("wheel", turn, { passive: false });
}
