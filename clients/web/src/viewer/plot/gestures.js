import { grabbed, placed, started, turned } from "../brushes/editing.js";
import { brushOf } from "../brushes/tools.js";
import { Scale } from "./scale.js";

/** @import { Point } from "../../client/index.js" */
/** @import { Mode } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { hoverLayer } from "./hover.js" */
/** @import { Navigation } from "./navigation.js" */

/** @typedef {{ move: (to: Point, from: Point) => void, click?: () => void }} Gesture */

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
 * @param {HTMLElement} surface The plot with its axes.
 * @param {HTMLElement} area The plot without them.
 * @param {Navigation} navigation
 * @param {ReturnType<typeof hoverLayer>} hover
 */
export function followPointers({ store, recipe, embedded }, surface, area, navigation, hover) {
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
    if (tool === "pan" || (event.button !== 0 && !event.ctrlKey) || beyondAxis) {
      return { move: (to, from) => navigation.move(from, to) };
    }
    if (part && !held && (part.name !== "inside" || mode === "new")) {
      const edit = grabbed(steps[part.index], part.name, scale);
      store.set({ active: part.index });
      return {
        move: (to) => recipe.move(steps.with(part.index, edit(to.x - start.x, to.y - start.y))),
      };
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
        const { similar } = started(state, tool, stroke);
        const brush = { similar: { line, count: similar?.count ?? 1 } };
        recipe.change(...placed({ ...store.state, mode: state.mode }, brush));
      },
    };
  }

  function cancel() {
    if (gesture) recipe.cancel();
    gesture = undefined;
  }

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
    if (!from) return hover.point(inside(to) && !pointers.size && !floats(event) ? to : undefined);
    const before = [...pointers.values()];
    pointers.set(event.pointerId, to);
    if (pointers.size > 1) return navigation.pinch(before, [...pointers.values()]);
    if (!gesture) return;
    const { start, dragged } = gesture;
    if (!dragged && Math.hypot(to.x - start.x, to.y - start.y) < CLICK_PIXELS) return;
    gesture.dragged = true;
    hover.point(undefined);
    gesture.move(to, dragged ? from : start);
  });

  surface.addEventListener("pointerup", (event) => {
    pointers.delete(event.pointerId);
    if (gesture && !gesture.dragged) {
      gesture.click?.();
      if (event.pointerType === "touch" && store.state.tool !== "similar")
        hover.point(gesture.start);
    }
    gesture = undefined;
    recipe.finish();
  });

  surface.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    cancel();
  });
  surface.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") hover.point(undefined);
  });
  surface.addEventListener("contextmenu", (event) => event.preventDefault());
  surface.addEventListener("keydown", (event) => {
    if (!gesture) return;
    if (event.key === "Escape") cancel();
    event.stopPropagation(); // Other edits would be lost to the drag.
  });

  /** What the wheel began on stays its target, though the brush may shrink from under it. */
  let wheel = { index: -1, time: -Infinity };

  /** @param {WheelEvent} event */
  function turn(event) {
    if (embedded && !surface.matches(":focus") && !event.ctrlKey) return; // The notebook scrolls.
    event.preventDefault();
    if (gesture) return;
    const pixels = (event.deltaY || event.deltaX) * (event.deltaMode ? WHEEL_LINE_PIXELS : 1);
    const notches = Math.max(-3, Math.min(3, -pixels / 100));
    const continued = event.timeStamp - wheel.time < WHEEL_PAUSE_MS;
    const index = event.ctrlKey ? -1 : continued ? wheel.index : (partOf(event)?.index ?? -1);
    wheel = { index, time: event.timeStamp };
    if (brushOf(store.state.steps[index])?.tool.parameter) {
      store.set({ active: index });
      return recipe.nudge(turned(store.state, index, notches));
    }
    const pinching = event.ctrlKey && Math.abs(pixels) < 50; // As touchpads report it
    navigation.zoom(pixelOf(event), (pinching ? 2.5 : 1.2) ** notches);
  }
  surface.addEventListener("wheel", turn, { passive: false });
}
