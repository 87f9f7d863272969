import { snapped, valueText } from "../format.js";
import { axisHeight, axisValue, isParallel, MISSING_Y, wholeRange } from "../plot/scale.js";

/** @import { AxisLayout, Dataset, ShownAxis, Variable } from "../../client/index.js" */
/** @import { State, Store } from "../store.js" */

/**
 * An axis on the plot: its `min` is at the bottom and its `max` at the top.
 * @typedef {Variable & { sample: number, whole: Variable, wanted: ShownAxis }} Shown
 */

const CLOCK_UNITS = [86_400, 3600, 60, 1];
const FINEST_HEIGHT = 0.001;
const WIDEST_RATIO = 1e30; // As on the server

/** @type {{ dataset?: Dataset, axes?: ShownAxis[], shown: Shown[] }} */
let latest = { shown: [] };

/**
 * From the left; none in a series. What a link asks for and the dataset lacks is left out.
 * @param {Pick<State, "dataset" | "axes">} state
 */
export function shownAxes({ dataset, axes }) {
  if (latest.dataset === dataset && latest.axes === axes) return latest.shown;
  const all = dataset && isParallel(dataset) ? dataset.axes : [];
  const chosen = new Map(axes?.map((wanted) => [sampleOf(all, wanted?.axis), wanted]));
  chosen.delete(-1);
  const shown = [...(chosen.size ? chosen.keys() : all.keys())].map((sample) => {
    const whole = all[sample];
    const { min, max, logarithmic } = chosen.get(sample) ?? {};
    const switched = logarithmic === (whole.scale !== "SCALE_LOG") && !whyScaleIsFixed(whole);
    /** @type {Variable["scale"]} */
    const otherScale = logarithmic ? "SCALE_LOG" : "SCALE_LINEAR";
    const scale = switched ? otherScale : whole.scale;
    const ends = { min: min ?? whole.min, max: max ?? whole.max };
    const least = scale === "SCALE_LOG" ? 0 : -Infinity;
    const usable = Object.values(ends).every((end) => Number.isFinite(end) && Number(end) > least);
    const moved = ends.min !== whole.min || ends.max !== whole.max;
    const scaled = usable && moved && ends.min !== ends.max && whole.min !== whole.max;
    const wanted = {
      axis: whole.name,
      ...(scaled && { min, max }),
      ...(switched && { logarithmic }),
    };
    return { ...whole, ...(scaled ? ends : {}), scale, sample, whole, wanted };
  });
  latest = { dataset, axes, shown };
  return shown;
}

/**
 * By name, or else by number, as the server reads it; -1 for none.
 * @type {(axes: Variable[], name: string) => number}
 */
export function sampleOf(axes, name) {
  const named = axes.findIndex((axis) => axis.name === name);
  return named < 0 && name && axes[Number(name)] ? Number(name) : named;
}

/**
 * Why an axis cannot change between linear and logarithmic; empty if it can.
 * @param {Variable} axis
 */
export function whyScaleIsFixed({ scale, min = 0, max = 0 }) {
  if (scale === "SCALE_DATE" || scale === "SCALE_CATEGORICAL") return "It holds no numbers.";
  if (min <= 0) return "A logarithmic axis needs all of its values above 0.";
  return max > min * WIDEST_RATIO ? "Its values are too far apart. Read the file another way." : "";
}

/** @param {Shown} axis */
export const isScaled = ({ min, max, whole }) => min !== whole.min || max !== whole.max;

/**
 * Whether values lie at the heights that the server gives them.
 * @param {Shown} axis
 */
const isAsRead = (axis) => !isScaled(axis) && axis.scale === axis.whole.scale;

/**
 * The axes as the API takes them; undefined if they stand as the server would have them.
 * @param {Pick<State, "dataset" | "axes">} state
 * @returns {AxisLayout | undefined}
 */
export function layoutOf(state) {
  const [shown, { dataset }] = [shownAxes(state), state];
  const plain =
    shown.length === dataset?.axes.length &&
    shown.every((axis, place) => axis.sample === place && isAsRead(axis));
  const missingY = shown.length && dataset?.gapFraction ? MISSING_Y : undefined;
  if (!shown.length || (plain && !missingY)) return undefined;
  return { axes: plain ? undefined : shown.map(({ wanted }) => wanted), missingY };
}

/**
 * Whether a brush that was drawn in this layout lies where it would be shown now.
 * @type {(state: State, layout: AxisLayout | undefined) => boolean}
 */
export function standsAs(state, layout) {
  /** @param {ShownAxis[] | undefined} axes */
  const text = (axes) =>
    JSON.stringify(
      shownAxes({ ...state, axes }).map(({ name, min, max, scale }) => [name, min, max, scale]),
    );
  return (!state.axes && !layout?.axes?.length) || text(layout?.axes) === text(state.axes);
}

/**
 * The zoom is kept unless the number of axes changes.
 * @type {(store: Store, axes: ShownAxis[] | undefined) => void}
 */
export function showAxes(store, axes) {
  const { dataset, range } = store.state;
  if (!dataset) return;
  const [before, after] = [shownAxes(store.state), shownAxes({ dataset, axes })];
  const fitted = before.length === after.length ? range : wholeRange(dataset, after.length);
  store.set({ axes, range: fitted, hover: undefined });
}

/** @param {State} state */
export const wantedAxes = (state) => shownAxes(state).map(({ wanted }) => wanted);

/** @type {(store: Store, from: number, to: number) => void} */
export function moveAxis(store, from, to) {
  const axes = wantedAxes(store.state);
  if (from !== to && axes[to])
    showAxes(store, axes.toSpliced(from, 1).toSpliced(to, 0, axes[from]));
}

/** @type {(store: Store, place: number, changes: Partial<ShownAxis>) => void} */
export function scaleAxis(store, place, changes) {
  const axes = wantedAxes(store.state);
  showAxes(store, axes.with(place, { ...axes[place], ...changes }));
}

/**
 * The x and y on the plot of a line's values, as the server gives them.
 * @param {State} state
 * @param {number[]} values
 * @returns {[number[], number[]]}
 */
export function onPlot(state, values) {
  const shown = shownAxes(state);
  if (!shown.length) return [state.dataset?.x ?? [], values];
  const heights = shown.map((axis) => {
    const height = values[axis.sample];
    if (!Number.isFinite(height)) return MISSING_Y;
    return isAsRead(axis) ? height : axisHeight(axis, axisValue(axis.whole, height));
  });
  return [[...shown.keys()], values.length ? heights : []];
}

/** @type {(axis: Variable, height: number) => number} */
const stepAt = (axis, height) =>
  Math.abs(axisValue(axis, height + FINEST_HEIGHT) - axisValue(axis, height));

/**
 * The value at a height, without digits that nobody could have aimed at.
 * @type {(axis: Variable, height: number) => number}
 */
export function roundValue(axis, height) {
  const [value, step] = [axisValue(axis, height), stepAt(axis, height)];
  const unit = axis.scale === "SCALE_DATE" && CLOCK_UNITS.find((seconds) => seconds <= step);
  return unit ? Math.round(value / unit) * unit : step ? snapped(value, step) : value;
}

/** @type {(axis: Variable, value: number) => string} */
export function axisText(axis, value) {
  return valueText(value, axis, stepAt(axis, axisHeight(axis, value)) || 1e-6);
}
