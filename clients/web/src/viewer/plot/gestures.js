import { grabbed, placed, started, turned } from "../brushes/editing.js";
import { brushOf } from "../brushes/tools.js";
import { priorityAt, reordering, scaling } from "../parallel/axis-gestures.js";
import { conditionsOf } from "../parallel/sketch.js";
import { axisAt, pointingAt, reshaping, sketching, widen } from "../parallel/sketching.js";
import { Scale } from "./scale.js";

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

  /** @param {Event} event */
  function partOf(event) {
    const part = /** @type {Element} */ (event.target).closest("[data-part]");
    const step = part?.closest("[data-step]")?.getAttribute("data-step");
    return step ? { index: Number(step), name: part?.getAttribute("data-part") ?? "" } : undefined;
  }

  /** @type {(event: PointerEvent, start: Point) => Gesture} */
  function begin(event, start) {
    const { tool, mode, steps } = store.state;
    const [held, part, scale] = [heldMode(event), partOf(event), new Scale(store.state)];
    const beyondAxis = start.x < -8 || start.y > scale.height + 8;
    const title = /** @type {Element} */ (event.target).closest("[data-axis]");
    if (title && !event.button) {
      return reordering(app, Number(title.getAttribute("data-axis")), ghost);
    }
    if (tool === "pan" || (event.button !== 0 && !event.ctrlKey) || beyondAxis) {
      return { move: (to, from) => navigation.move(from, to) };
    }
    if (tool === "priority") {
      const fix = (/** @type {Point} */ at) => store.set({ priority: priorityAt(store.state, at) });
      return { move: fix, click: () => fix(start) };
    }
    if (part && !held && conditionsOf(steps[part.index])) {
      // With the Sketch tool, a click where the sketch passes a free axis places a point there.
      const free = tool === "ranges" && !/^(point|top|bottom)/.test(part.name);
      const own = reshaping(app, start, part.index, part.name);
      return free && axisAt(store.state, start)
        ? { ...own, click: sketching(app, start).click }
        : own;
    }
    if (part && !held && (part.name !== "inside" || mode === "new")) {
      const edit = grabbed(steps[part.index], part.name, scale);
      store.set({ active: part.index });
      return {
        move: (to) => recipe.move(steps.with(part.index, edit(to.x - start.x, to.y - start.y))),
      };
    }
    if (tool === "ranges") {
      const [own, axis] = [sketching(app, start, held), axisAt(store.state, start)];
      return held === "add" && axis ? { ...own, ...scaling(app, start, axis.place, ghost) } : own;
    }
    const state = { ...store.state, mode: held ?? mode };
    const stroke = [start];
    return {
      move(to) {
        stroke.push(to);
        recipe.move(...placed(state, started(state, tool, stroke)));
      },
      async click() {
        if (tool === "percentile")
          return recipe.change(...placed(state, started(state, tool, stroke)));
        if (tool !== "similar") return store.set({ active: -1 });
        const line = (await hover.find(start))?.line?.index;
        if (line === undefined) return;
        const { similar, ...rest } = started(state, tool, stroke);
        const brush = { ...rest, similar: { line, count: similar?.count ?? 1 } };
        recipe.change(...placed({ ...store.state, mode: state.mode }, brush));
      },
    };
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
    if (pointers.size === 1) gesture = { ...begin(event, start), start };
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
    const onSketch = Boolean(conditionsOf(steps[index]));
    if (onSketch || (tool === "ranges" && !event.ctrlKey && axisAt(store.state, pixel))) {
      widen(app, onSketch ? part : undefined, notches);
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
