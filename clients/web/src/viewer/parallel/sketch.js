import { actionOf } from "../brushes/tools.js";
import { axisHeight, axisValue } from "../plot/scale.js";
import { roundValue, sampleOf, shownAxes } from "./layout.js";

/** @import { AxisRanges, Interval, Step } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { Shown } from "./layout.js" */

// A sketch is a step with a `ranges` brush. It is stored in the axes' own units, and edited in
// heights on the plot, so that it keeps its meaning and its shape however the axes stand.

/** @typedef {{ low: number, high: number }} Span Heights. */

/**
 * @typedef {object} SketchPoint A condition on an axis that is shown.
 * @property {number} index Among the brush's conditions.
 * @property {number} place
 * @property {Shown} axis
 * @property {AxisRanges} condition
 * @property {Span[]} spans
 */

export const LEAST_WIDTH = 0.004;
const CATEGORY_REACH = 0.025;

/** @param {Step | undefined} step */
export const conditionsOf = (step) => step?.[actionOf(step) ?? "add"]?.ranges?.axes;

/** @type {(step: Step, axes: AxisRanges[]) => Step} */
export const withConditions = (step, axes) => ({ [actionOf(step) ?? "add"]: { ranges: { axes } } });

/**
 * From the left.
 * @type {(state: State, step: Step | undefined) => SketchPoint[]}
 */
export function sketchPoints(state, step) {
  const shown = shownAxes(state);
  const points = (conditionsOf(step) ?? []).flatMap((condition, index) => {
    const sample = sampleOf(state.dataset?.axes ?? [], condition.axis);
    const place = shown.findIndex((axis) => axis.sample === sample);
    const axis = shown[place];
    return axis ? { index, place, axis, condition, spans: spansOf(axis, condition) } : [];
  });
  return points.sort((a, b) => a.place - b.place);
}

/** @type {(a: number, b: number) => Span} */
export const spanOf = (a, b) => ({ low: Math.min(a, b), high: Math.max(a, b) });

/** @type {(middle: number, width: number) => Span} */
export const around = (middle, width) => spanOf(middle - width / 2, middle + width / 2);

/** @param {Span} span */
export const middleOf = ({ low, high }) => (low + high) / 2;

/** @type {(axis: Shown, value: number) => number} */
const heightOf = (axis, value) =>
  axisHeight(axis, axis.scale === "SCALE_LOG" && value <= 0 ? (axis.whole.min ?? 1) : value);

/** @type {(axis: Shown, condition: AxisRanges) => Span[]} */
function spansOf(axis, { intervals = [], categories = [] }) {
  const { min: least = 0, max: greatest = 0 } = axis.whole;
  const spans = intervals.map(({ min, max }) =>
    spanOf(
      heightOf(axis, min ?? Math.min(least, max ?? least)),
      heightOf(axis, max ?? Math.max(greatest, min ?? greatest)),
    ),
  );
  const wanted = new Set(categories);
  const chosen = axis.categories.map((name) => wanted.has(name));
  const reach = Math.min(
    CATEGORY_REACH,
    Math.abs(axisHeight(axis, 0.4) - axisHeight(axis, 0)) || 1,
  );
  for (let first = chosen.indexOf(true); first >= 0; ) {
    const stop = chosen.includes(false, first) ? chosen.indexOf(false, first) : chosen.length;
    const { low, high } = spanOf(axisHeight(axis, first), axisHeight(axis, stop - 1));
    spans.push({ low: low - reach, high: high + reach });
    first = chosen.indexOf(true, stop);
  }
  return spans;
}

/**
 * A span without a category in it takes the nearest. A bound of `before` that has not moved stays
 * exactly as it was.
 * @param {Shown} axis
 * @param {Span[]} spans
 * @param {AxisRanges} [before]
 * @returns {AxisRanges}
 */
export function conditionAt(axis, spans, before) {
  const rest = { axis: axis.name, ...(before?.missing ? { missing: true } : {}) };
  if (!spans.length) return rest;
  if (axis.scale === "SCALE_CATEGORICAL") {
    const runs = spans.map((span) => {
      const { low, high } = spanOf(axisValue(axis, span.low), axisValue(axis, span.high));
      const nearest = Math.min(
        Math.max(Math.round((low + high) / 2), 0),
        axis.categories.length - 1,
      );
      return { low: Math.min(low, nearest), high: Math.max(high, nearest) };
    });
    const inside = (/** @type {number} */ at) =>
      runs.some((run) => run.low <= at && at <= run.high);
    return { ...rest, categories: axis.categories.filter((_, at) => inside(at)) };
  }
  const typed = before?.intervals?.flatMap(({ min, max }) => [min, max]) ?? [];
  /** @param {number} height */
  const value = (height) =>
    typed.find((bound) => bound !== undefined && heightOf(axis, bound) === height) ??
    roundValue(axis, height);
  const values = spans.map(({ low, high }) => spanOf(value(low), value(high)));
  return { ...rest, intervals: values.map(({ low, high }) => ({ min: low, max: high })) };
}

/**
 * A step's conditions with this one, in place of any that was on its axis.
 * @type {(state: State, step: Step | undefined, condition: AxisRanges) => AxisRanges[]}
 */
export function including(state, step, condition) {
  const own = sketchPoints(state, step).find(({ axis }) => axis.name === condition.axis);
  const conditions = conditionsOf(step) ?? [];
  return own ? conditions.with(own.index, condition) : [...conditions, condition];
}

/**
 * A step's conditions with this one as an alternative to any that is on its axis.
 * @type {typeof including}
 */
export function joined(state, step, condition) {
  const own = sketchPoints(state, step).find(({ axis }) => axis.name === condition.axis);
  return including(state, step, own ? either(condition, own.condition) : condition);
}

/**
 * What meets one of two conditions on an axis. Intervals that overlap become one.
 * @type {(first: AxisRanges, second: AxisRanges) => AxisRanges}
 */
function either(first, second) {
  const both = [first, second];
  const start = (/** @type {Interval} */ { min }) => min ?? -Number.MAX_VALUE;
  const end = (/** @type {Interval} */ { max }) => max ?? Number.MAX_VALUE;
  /** @type {Interval[]} */
  const intervals = [];
  for (const next of both
    .flatMap((one) => one.intervals ?? [])
    .sort((a, b) => start(a) - start(b))) {
    const last = intervals.at(-1);
    if (!last || start(next) > end(last)) intervals.push({ ...next });
    else if (end(next) > end(last)) last.max = next.max;
  }
  const categories = [...new Set(both.flatMap((one) => one.categories ?? []))];
  return {
    axis: first.axis,
    ...(intervals.length ? { intervals } : {}),
    ...(categories.length ? { categories } : {}),
    ...(both.some(({ missing }) => missing) ? { missing: true } : {}),
  };
}

/**
 * The sketch with some of its spans changed.
 * @param {State} state
 * @param {Step} step
 * @param {(span: Span, point: SketchPoint, strand: number) => Span} change
 */
export function reshaped(state, step, change) {
  const conditions = [...(conditionsOf(step) ?? [])];
  for (const point of sketchPoints(state, step)) {
    const spans = point.spans.map((span, strand) => change(span, point, strand));
    if (spans.some((span, strand) => span !== point.spans[strand])) {
      conditions[point.index] = conditionAt(point.axis, spans, point.condition);
    }
  }
  return withConditions(step, conditions);
}

/**
 * A point that only asks for missing values has no height to move.
 * @type {(state: State, point: SketchPoint) => boolean}
 */
export const isPinned = ({ pins }, { axis, spans }) => pins.includes(axis.name) || !spans.length;

/**
 * Where each moved point began, and how far it has risen since. Every move starts from there, since
 * categories and rounding on the axes in between would else change its shape for good.
 * @type {WeakMap<AxisRanges, { from: SketchPoint, risen: number, axes: State["axes"] }>}
 */
const journeys = new WeakMap();

/**
 * A point's condition on another axis, or higher up.
 * @type {(state: State, point: SketchPoint, axis: Shown, up: number) => AxisRanges}
 */
function carried({ axes }, point, axis, up) {
  const known = journeys.get(point.condition);
  const before = known && known.axes === axes ? known : { from: point, risen: 0 };
  const { from } = before;
  const risen = Math.abs(before.risen + up) < 1e-9 ? 0 : before.risen + up;
  if (axis.sample === from.axis.sample && !risen) return from.condition;
  const spans = from.spans.map(({ low, high }) => ({ low: low + risen, high: high + risen }));
  const condition = conditionAt(axis, spans, from.condition);
  journeys.set(condition, { from, risen, axes });
  return condition;
}

/**
 * The whole sketch moved up, and to the right by whole axes. Pinned points stay, and are passed by.
 * @type {(state: State, step: Step, right: number, up: number) => Step}
 */
export function translated(state, step, right, up) {
  const [shown, points] = [shownAxes(state), sketchPoints(state, step)];
  const moving = points.filter((point) => !isPinned(state, point));
  const held = points.filter((point) => isPinned(state, point)).map(({ place }) => place);
  const free = [...shown.keys()].filter((place) => !held.includes(place));
  const ranks = moving.map(({ place }) => free.indexOf(place));
  const shift = Math.max(
    Math.min(right, free.length - 1 - Math.max(...ranks)),
    -Math.min(...ranks),
  );
  const conditions = [...(conditionsOf(step) ?? [])];
  for (const [i, point] of shift || up ? moving.entries() : []) {
    conditions[point.index] = carried(state, point, shown[free[ranks[i] + shift]], up);
  }
  return withConditions(step, conditions);
}

/** @type {(width: number, notches: number) => number} */
export const turnedWidth = (width, notches) =>
  Math.min(Math.max(width * 1.15 ** notches, LEAST_WIDTH), Math.max(width, 1));

/**
 * After notches of the wheel. Categories go one at a time, or the span would snap back to its own.
 * @type {(axis: Shown, span: Span, notches: number) => Span}
 */
export function widened(axis, span, notches) {
  const width = span.high - span.low;
  const category = Math.abs(axisHeight(axis, 1) - axisHeight(axis, 0));
  return around(
    middleOf(span),
    axis.scale === "SCALE_CATEGORICAL"
      ? Math.max(width + 2 * category * Math.sign(notches), LEAST_WIDTH)
      : turnedWidth(width, notches),
  );
}

/**
 * Two sketches as one. Where both have a point, a line may pass through either or, as `edges`,
 * anywhere between the middles of the two.
 * @type {(state: State, first: Step, second: Step, how: "either" | "edges") => Step}
 */
export function merged(state, first, second, how) {
  const conditions = [...(conditionsOf(first) ?? [])];
  const points = [...sketchPoints(state, first), ...sketchPoints(state, second)];
  for (const condition of conditionsOf(second) ?? []) {
    const index = conditions.findIndex(({ axis }) => axis === condition.axis);
    const both = [conditions[index], condition];
    const own = points.filter((point) => both.includes(point.condition));
    const middles = own.flatMap(({ spans }) => spans.map(middleOf));
    if (index < 0) conditions.push(condition);
    else if (how === "edges" && middles.length > 1) {
      const span = { low: Math.min(...middles) - 1e-9, high: Math.max(...middles) + 1e-9 };
      conditions[index] = conditionAt(own[0].axis, [span]);
    } else {
      conditions[index] = either(conditions[index], condition);
    }
  }
  return withConditions(first, conditions);
}
