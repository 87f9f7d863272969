import { placed } from "../brushes/editing.js";
import { actionOf } from "../brushes/tools.js";
import { MISSING_Y, Scale } from "../plot/scale.js";
import { shownAxes } from "./layout.js";
import {
  around,
  conditionAt,
  conditionsOf,
  including,
  isPinned,
  joined,
  middleOf,
  reshaped,
  sketchPoints,
  spanOf,
  translated,
  turnedWidth,
  widened,
  withConditions,
} from "./sketch.js";

/** @import { AxisRanges, Point, Step } from "../../client/index.js" */
/** @import { Gesture, Grip } from "../plot/gestures.js" */
/** @import { Mode, State } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { Span } from "./sketch.js" */

const REACH_PIXELS = 24;
const ON_AXIS_PIXELS = 10;
const LEVEL_PIXELS = 5;
const MISSING_REACH_PIXELS = 12;
const KEY_HEIGHT = 0.02;

/**
 * The axis within reach of a pixel, and the height there.
 * @type {(state: State, pixel: Point) => { place: number, height: number, missing: boolean } | undefined}
 */
export function axisAt(state, { x, y }) {
  const scale = new Scale(state);
  const place = Math.round(scale.range.x0 + x * scale.xPerPixel) || 0;
  const near = Math.abs(scale.left(place) - x) <= REACH_PIXELS && y >= 0 && y <= scale.height;
  if (!near || !shownAxes(state)[place]) return undefined;
  const height = scale.range.y1 - y * scale.yPerPixel;
  const slotted = height < 0 && Math.abs(scale.top(MISSING_Y) - y) <= MISSING_REACH_PIXELS;
  return { place, height, missing: slotted && Boolean(state.dataset?.gapFraction) };
}

/**
 * Whether every pixel is within reach of an axis, which would leave the wheel nowhere to zoom.
 * @param {State} state
 */
export const areCrowded = (state) => 1 / new Scale(state).xPerPixel <= 2 * REACH_PIXELS;

/**
 * Whether points on these axes go into the active sketch. With Add, Remove or Keep they do only if
 * that sketch was begun for the same purpose and has no point on any of them yet.
 * @type {(state: State, held: Mode | undefined, points: AxisRanges[]) => boolean}
 */
function continues({ steps, active, mode }, held, points) {
  const own = conditionsOf(steps[active]);
  if (!own) return false;
  if (!held && mode === "new") return true;
  const begunWithoutKey = held && active === 0;
  const taken = points.some((point) => own.some(({ axis }) => axis === point.axis));
  return actionOf(steps[active]) === (held ?? mode) && !begunWithoutKey && !taken;
}

/**
 * The recipe with these points in the active sketch or in a new one, and the index of its step.
 * @param {State} state
 * @param {Mode | undefined} held
 * @param {AxisRanges[]} points
 * @param {typeof including} [put] How a point meets one that is on its axis already.
 * @returns {[Step[], number]}
 */
function withPoints(state, held, points, put = including) {
  const { steps, active } = state;
  if (!continues(state, held, points)) {
    return placed({ ...state, mode: held ?? state.mode }, { ranges: { axes: points } });
  }
  const grown = points.reduce(
    (step, point) => withConditions(step, put(state, step, point)),
    steps[active],
  );
  return [steps.with(active, grown), active];
}

/**
 * The Sketch tool: a click on an axis places a point, a drag along it one more interval, and a
 * stroke across axes a point on each.
 * @type {(app: App, start: Point, held?: Mode) => Gesture}
 */
export function sketching({ store, recipe }, start, held) {
  const { state } = store;
  const [shown, scale, first] = [shownAxes(state), new Scale(state), axisAt(state, start)];
  /** @type {Map<number, number>} The height at which the stroke last crossed each axis. */
  const crossed = new Map(first && !first.missing ? [[first.place, first.height]] : []);
  /** @type {(place: number, span: Span) => AxisRanges} */
  const point = (place, span) => conditionAt(shown[place], [span]);
  const heightAt = (/** @type {number} */ y) => scale.range.y1 - y * scale.yPerPixel;
  let wandered = !first;
  return {
    move(to, from) {
      const here = axisAt(state, to);
      wandered ||= Math.abs(to.x - start.x) > Math.min(0.5 / scale.xPerPixel, 3 * REACH_PIXELS);
      if (first && !wandered) {
        const span = spanOf(first.height, heightAt(to.y));
        store.set({ pointing: { place: first.place, ...span } });
        return recipe.move(...withPoints(state, held, [point(first.place, span)], joined));
      }
      if (here && !crossed.has(here.place)) crossed.set(here.place, here.height);
      for (const place of shown.keys()) {
        const share = (scale.left(place) - from.x) / (to.x - from.x);
        if (share > 0 && share <= 1) crossed.set(place, heightAt(from.y + share * (to.y - from.y)));
      }
      const points = [...crossed].map(([place, y]) => point(place, around(y, state.sketchWidth)));
      store.set({ pointing: undefined });
      if (points.length) recipe.move(...withPoints({ ...state, active: -1 }, held, points));
    },
    click() {
      if (!first) return;
      const condition = first.missing
        ? { axis: shown[first.place].name, missing: true }
        : point(first.place, around(first.height, state.sketchWidth));
      recipe.change(...withPoints(state, held, [condition]));
    },
  };
}

/**
 * What a press on a part of a sketch begins: a change of its shape, or the tool's own gesture.
 * @type {(app: App, start: Point, grip: Grip, drawn: Gesture) => Gesture}
 */
export function onSketch(app, start, grip, drawn) {
  const { state } = app.store;
  const axis = state.tool === "ranges" && axisAt(state, start);
  if (!axis) return reshaping(app, start, grip);
  if (state.mode !== "new" && grip.index !== state.active) return drawn;
  if (/^(point|top|bottom)/.test(grip.name)) return reshaping(app, start, grip);
  // The sketch passes a free axis here, which must still take a point.
  const onAxis = Math.abs(new Scale(state).left(axis.place) - start.x) <= ON_AXIS_PIXELS;
  const own = reshaping(app, start, grip);
  const placing = sketching(app, start);
  return onAxis ? placing : { ...own, click: placing.click };
}

/**
 * Dragging a part of a sketch, as `sketchOutline` names them. A click on a point pins it.
 * @type {(app: App, start: Point, grip: Grip) => Gesture}
 */
function reshaping({ store, recipe }, start, { index, name }) {
  const wasActive = store.state.active === index;
  store.set({ active: index, pins: wasActive ? store.state.pins : [] });
  const { state } = store;
  const [scale, step] = [new Scale(state), state.steps[index]];
  const [part, ...numbers] = name.split(" ");
  const [number, strand] = [Number(numbers[0]), Number(numbers.at(-1))];
  const whole = ["sketch", "upper", "lower"].includes(part);
  const own = whole ? undefined : sketchPoints(state, step).find((p) => p.index === number);

  /** @type {(right: number, up: number) => Step} */
  function moved(right, up) {
    if (part === "sketch") return translated(state, step, Math.round(right), up);
    return reshaped(state, step, (span, point, at) => {
      const concerned = whole ? !isPinned(state, point) : point.index === number;
      if (!concerned || at !== Math.min(strand, whole ? point.spans.length - 1 : strand))
        return span;
      const [lowers, raises] = [
        !["top", "upper"].includes(part),
        !["bottom", "lower"].includes(part),
      ];
      const changed = spanOf(span.low + up * Number(lowers), span.high + up * Number(raises));
      if (own) store.set({ pointing: { place: own.place, ...changed } });
      return changed;
    });
  }
  return {
    move(to) {
      const right = (to.x - start.x) * scale.xPerPixel;
      // A hand that carries the sketch to other axes is never quite level.
      const level =
        part === "sketch" && Math.round(right) && Math.abs(start.y - to.y) < LEVEL_PIXELS;
      const up = level ? 0 : (start.y - to.y) * scale.yPerPixel;
      recipe.move(state.steps.with(index, moved(right, up)));
    },
    click() {
      if (own && wasActive) store.set({ pins: toggled(state.pins, own.axis.name) });
    },
  };
}

/** @type {(names: string[], name: string) => string[]} */
export const toggled = (names, name) =>
  names.includes(name) ? names.filter((other) => other !== name) : [...names, name];

/**
 * The wheel: over a point it sets that point's width, over the rest of a sketch all of them, and
 * elsewhere near an axis that of the next point.
 * @type {(app: App, part: Grip | undefined, notches: number) => void}
 */
export function widen({ store, recipe }, part, notches) {
  const { state } = store;
  if (!part) return store.set({ sketchWidth: turnedWidth(state.sketchWidth, notches) });
  const [, number, strand] = part.name.split(" ").map(Number);
  const step = reshaped(state, state.steps[part.index], (span, point, at) => {
    const ordered = point.axis.scale !== "SCALE_CATEGORICAL";
    if (strand === undefined) {
      return ordered && !isPinned(state, point) ? widened(point.axis, span, notches) : span;
    }
    if (point.index !== number || at !== strand) return span;
    const wider = widened(point.axis, span, notches);
    if (ordered) store.set({ sketchWidth: Math.min(wider.high - wider.low, 1) });
    return wider;
  });
  store.set({ active: part.index });
  recipe.nudge(state.steps.with(part.index, step));
}

/**
 * What the pointer at a pixel would select, for guidance: the interval under it, or the next one.
 * @type {(state: State, pixel: Point) => State["pointing"]}
 */
export function pointingAt(state, pixel) {
  const at = axisAt(state, pixel);
  if (!at || at.missing) return undefined;
  const own = sketchPoints(state, state.steps[state.active]).find((p) => p.place === at.place);
  const under = own?.spans.find(({ low, high }) => low <= at.height && at.height <= high);
  return { place: at.place, ...(under ?? around(at.height, state.sketchWidth)), next: !under };
}

/**
 * The keys of the Sketch tool and of an active sketch. Tells whether it was one of them.
 * @type {(app: App, event: KeyboardEvent, held: Mode | undefined, arrow?: number[]) => boolean}
 */
export function sketchKey(app, { key, altKey, shiftKey }, held, arrow) {
  const { store, recipe } = app;
  const { steps, active, tool, sketchWidth } = store.state;
  const points = sketchPoints(store.state, steps[active]);
  if (key === "Enter" && tool === "ranges") {
    const free = shownAxes(store.state).find(
      (axis) => held || !points.some((p) => p.axis.name === axis.name),
    );
    const last = points.at(-1)?.spans[0];
    const span = around(last ? middleOf(last) : 0.5, sketchWidth);
    if (free) recipe.change(...withPoints(store.state, held, [conditionAt(free, [span])]));
  } else if (!points.length || held === "keep") {
    return false;
  } else if (key === "[" || key === "]" || (arrow && shiftKey)) {
    widen(
      app,
      { index: active, name: "sketch" },
      arrow ? arrow[0] - arrow[1] : key === "]" ? 1 : -1,
    );
  } else if (arrow) {
    const up = -arrow[1] * (altKey ? KEY_HEIGHT / 8 : KEY_HEIGHT);
    recipe.nudge(steps.with(active, translated(store.state, steps[active], arrow[0], up)));
  } else {
    return false;
  }
  return true;
}
