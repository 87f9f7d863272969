/** @import { Point } from "../../client/index.js" */
/** @import { Recipe } from "../recipe.js" */

/**
 * @typedef {object} Gesture
 * @property {(to: Point, from: Point) => void} move
 * @property {() => void} [end] After a drag that was not cancelled.
 * @property {() => void} [click]
 */

/** @typedef {{ index: number, name: string }} Grip A step, and a part of its outline. */

/**
 * @typedef {object} DragTarget What a surface does with the pointers on it. Places are in pixels.
 * @property {(event: PointerEvent, start: Point) => Gesture | undefined} begin What a press begins.
 * @property {(from: Point, to: Point, magnification: number) => void} pinch
 * @property {(pixel: Point | undefined) => void} point Undefined when the pointer has left, or drags.
 * @property {(pixel: Point, event: PointerEvent) => void} tap After a press that was no drag.
 * @property {(event: PointerEvent) => boolean} [ignores]
 * @property {() => void} [release] After any gesture, however it ended.
 */

const CLICK_PIXELS = 4;
const WHEEL_LINE_PIXELS = 33;
const PLACE_HOLDS_MS = 50;

/** @type {(event: MouseEvent, area: HTMLElement) => Point} */
export const pixelOf = (event, area) => placing(area)(event);

/**
 * What finds an event's pixel, while the area stays where it is.
 * @type {(area: HTMLElement) => (event: MouseEvent) => Point}
 */
function placing(area) {
  const { left, top, width } = area.getBoundingClientRect();
  const scale = width / layoutSize(area).width || 1;
  return ({ clientX, clientY }) => ({ x: (clientX - left) / scale, y: (clientY - top) / scale });
}

/**
 * `pixelOf` for a run of moves. Measuring at each would lay out the page twice a frame, so the
 * area is measured just after the frame's own layout, when an observer is first called.
 * @type {(area: HTMLElement) => (event: MouseEvent) => Point}
 */
function placingMoves(area) {
  let measured = { at: -Infinity, place: /** @type {ReturnType<typeof placing>?} */ (null) };
  const observer = new ResizeObserver(() => {
    measured = { at: performance.now(), place: placing(area) };
    observer.disconnect();
  });
  return (event) => {
    observer.observe(area);
    const isFresh = performance.now() - measured.at < PLACE_HOLDS_MS;
    return ((isFresh && measured.place) || placing(area))(event);
  };
}

/**
 * An element's size before any transform, by which a page may scale it, as slides and dialogs do.
 * @param {HTMLElement} element
 */
export function layoutSize(element) {
  const { width, height } = element.getBoundingClientRect();
  const { offsetWidth, offsetHeight } = element; // Not scaled, but rounded
  const isScaled = Math.abs(width - offsetWidth) > 1 || Math.abs(height - offsetHeight) > 1;
  return isScaled ? { width: offsetWidth, height: offsetHeight } : { width, height };
}

/** @type {(event: Event) => Grip | undefined} */
export function partOf(event) {
  const part = /** @type {Element} */ (event.target).closest("[data-part]");
  const step = part?.closest("[data-step]")?.getAttribute("data-step");
  return step ? { index: Number(step), name: part?.getAttribute("data-part") ?? "" } : undefined;
}

/**
 * How far the wheel was turned: in pixels down, in notches up, and as a zoom.
 * @param {WheelEvent} event
 */
export function wheelTurn({ deltaX, deltaY, deltaMode, ctrlKey }) {
  const pixels = (deltaY || deltaX) * (deltaMode ? WHEEL_LINE_PIXELS : 1);
  const notches = Math.max(-3, Math.min(3, -pixels / 100));
  const pinching = ctrlKey && Math.abs(pixels) < 50; // As touchpads report it
  return { pixels, notches, magnification: (pinching ? 2.5 : 1.2) ** notches };
}

/**
 * Makes drags, clicks and pinches of mouse, pen and touch. Each drag is one edit of the recipe.
 * @param {Recipe} recipe
 * @param {{ surface: HTMLElement, area: HTMLElement }} elements A plot with its axes, and without.
 * @param {DragTarget} target
 * @returns {() => boolean} Whether a gesture is under way.
 */
export function followDrags(recipe, { surface, area }, target) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  /** @type {Gesture & { start: Point, dragged?: boolean } | undefined} */
  let gesture;

  /** @param {Point} pixel */
  function isInside({ x, y }) {
    return x >= 0 && y >= 0 && x <= area.clientWidth && y <= area.clientHeight;
  }

  function cancel() {
    if (gesture) recipe.cancel();
    gesture = undefined;
    target.release?.();
  }

  surface.addEventListener("pointerdown", (event) => {
    if (target.ignores?.(event)) return;
    const start = pixelOf(event, area);
    if (event.isPrimary) pointers.clear();
    else cancel(); // A second finger makes a pinch of it.
    recipe.finish();
    pointers.set(event.pointerId, start);
    const begun = pointers.size === 1 ? target.begin(event, start) : undefined;
    gesture = begun && { ...begun, start };
    surface.setPointerCapture(event.pointerId);
    surface.focus({ preventScroll: true, focusVisible: false });
  });

  const pixelOfMove = placingMoves(area);
  surface.addEventListener("pointermove", (event) => {
    const to = gesture?.dragged ? pixelOfMove(event) : pixelOf(event, area);
    const from = pointers.get(event.pointerId);
    if (!from) {
      const isFree = isInside(to) && !pointers.size && !target.ignores?.(event);
      return target.point(isFree ? to : undefined);
    }
    const before = [...pointers.values()];
    pointers.set(event.pointerId, to);
    if (pointers.size > 1) {
      const after = [...pointers.values()];
      return target.pinch(middleOf(before), middleOf(after), spreadOf(after) / spreadOf(before));
    }
    if (!gesture) return;
    const { start, dragged } = gesture;
    if (!dragged && Math.hypot(to.x - start.x, to.y - start.y) < CLICK_PIXELS) return;
    gesture.dragged = true;
    target.point(undefined);
    gesture.move(to, dragged ? from : start);
  });

  surface.addEventListener("pointerup", (event) => {
    pointers.delete(event.pointerId);
    if (gesture && !gesture.dragged) {
      gesture.click?.();
      target.tap(gesture.start, event);
    } else if (gesture) {
      gesture.end?.();
      target.point(undefined);
    }
    gesture = undefined;
    target.release?.();
    recipe.finish();
  });

  surface.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    cancel();
  });
  surface.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") target.point(undefined);
  });
  surface.addEventListener("contextmenu", (event) => {
    event.preventDefault(); // The right button pans.
    event.stopPropagation(); // A notebook would open a menu of its own.
  });
  surface.addEventListener("keydown", (event) => {
    if (!gesture) return;
    if (event.key === "Escape") cancel();
    event.stopImmediatePropagation(); // Other edits would be lost to the drag.
  });
  return () => gesture !== undefined;
}

/** @type {(fingers: Point[]) => Point} */
const middleOf = ([a, b]) => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });

/** @type {(fingers: Point[]) => number} */
const spreadOf = ([a, b]) => Math.max(Math.hypot(a.x - b.x, a.y - b.y), 1);
