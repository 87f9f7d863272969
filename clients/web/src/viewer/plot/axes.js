import { svg } from "../dom.js";
import { isScaled, shownAxes } from "../parallel/layout.js";
import { periodOf, periodTicks } from "./periods.js";
import { axisHeight, isParallel, MISSING_Y, Scale } from "./scale.js";
import { exponentTicks, logTicks, ticksOf } from "./ticks.js";

/** @import { Dataset, Variable } from "../../client/index.js" */
/** @import { Shown } from "../parallel/layout.js" */
/** @import { Range, State } from "../store.js" */
/** @import { Tick } from "./ticks.js" */

const CHARACTER_PIXELS = 6.4;
const ROOM_FOR_NAME = 26; // In pixels between two parallel axes; names take turns in two rows
const ROOM_FOR_TICKS = 44;
const SLIDING = { duration: 450, easing: "ease-out" };

/**
 * Room for the labels at the left of the plot.
 * @param {Dataset} dataset
 * @param {State} state
 */
export function leftMargin(dataset, { axes, range }) {
  if (isParallel(dataset)) {
    const [first] = shownAxes({ dataset, axes });
    const longest = Math.max(
      dataset.gapFraction ? 7 : 0,
      ...axisTicks(first, 8).map(({ label }) => label.length),
    );
    return Math.min(Math.max(20, longest * CHARACTER_PIXELS + 4), 94);
  }
  const labels = yTicks(dataset, range, 10).map((tick) => tick.label.length);
  // In coarse steps, so that the plot seldom changes its size during a zoom.
  return 16 + 6 * CHARACTER_PIXELS * Math.ceil(Math.max(1, ...labels) / 6);
}

/**
 * @param {Dataset} dataset
 * @param {State} state
 * @param {Shown[]} before The axes as they last stood, from which changed scales slide into place.
 */
export function axes(dataset, state, before) {
  const scale = new Scale(state);
  if (!isParallel(dataset)) return seriesAxes(dataset, state.wholeAxes, scale);
  const shown = shownAxes(state);
  const arrows = shown.flatMap((axis, place) => scaleArrows(axis, place, scale, before));
  return [...parallelAxes(shown, state.wholeAxes, dataset.gapFraction > 0, scale), ...arrows];
}

/** @type {(text: string, x: number, y: number, kind: string) => SVGElement} */
export const label = (text, x, y, kind) => svg("text", { x, y, class: kind }, text);

/** @type {(x1: number, y1: number, x2: number, y2: number, kind: string) => SVGElement} */
export const rule = (x1, y1, x2, y2, kind) => svg("line", { x1, y1, x2, y2, class: kind });

/** @type {(text: string, pixels: number) => string} */
export function shortened(text, pixels) {
  const [letters, most] = [[...text], Math.floor(pixels / CHARACTER_PIXELS)];
  return letters.length <= most ? text : `${letters.slice(0, most - 1).join("")}…`;
}

/** @type {(variable: Variable | undefined, fallback: string) => string} */
function titleOf(variable, fallback) {
  if (variable?.scale === "SCALE_DATE") return `${variable.name || "time"} (UTC)`;
  return variable?.name || fallback;
}

/** @type {(dataset: Dataset, range: Range, count: number, whole?: boolean) => Tick[]} */
function xTicks(dataset, { x0, x1 }, count, whole) {
  const period = periodOf(dataset);
  return period ? periodTicks(period, x0, x1, count) : ticksOf(dataset.xAxis, x0, x1, count, whole);
}

/** @type {(dataset: Dataset, range: Range, count: number, whole?: boolean) => Tick[]} */
function yTicks({ yAxis }, { y0, y1 }, count, whole) {
  return yAxis?.isLog10 ? exponentTicks(y0, y1, count) : ticksOf(yAxis, y0, y1, count, whole);
}

/**
 * The name of y is not among them, since it is a button.
 * @type {(dataset: Dataset, wholeAxes: Variable[], scale: Scale) => SVGElement[]}
 */
function seriesAxes(dataset, wholeAxes, scale) {
  const { x: samples, xAxis, yAxis } = dataset;
  const { width, height, range } = scale;
  const [wholeX, wholeY] = [samples.every(Number.isInteger), yAxis && wholeAxes.includes(yAxis)];
  const longest = Math.max(...xTicks(dataset, range, 10).map((t) => t.label.length));
  const yCount = Math.max(height / 48, Math.min(height / 22, 5)); // A low plot needs some too.
  const spacing = Math.max(72, Math.min(longest * CHARACTER_PIXELS + 12, 140));
  return [
    ...yTicks(dataset, range, yCount, wholeY).flatMap((tick) => {
      const y = scale.top(tick.value);
      return [rule(0, y, width, y, "grid"), label(tick.label, -10, y + 4, "tick end")];
    }),
    ...xTicks(dataset, range, width / spacing, wholeX).flatMap((tick) => {
      const [x, text] = [scale.left(tick.value), shortened(tick.label, spacing)];
      return [rule(x, height, x, height + 5, "rule"), label(text, x, height + 19, "tick middle")];
    }),
    rule(0, height, width, height, "rule"),
    label(shortened(titleOf(xAxis, "x"), width), width, height + 38, "title end"),
  ];
}

/** @type {(shown: Shown[], wholeAxes: Variable[], gaps: boolean, scale: Scale) => SVGElement[]} */
function parallelAxes(shown, wholeAxes, gaps, scale) {
  const every = Math.ceil(ROOM_FOR_NAME * scale.xPerPixel);
  const room = every / scale.xPerPixel;
  const ticksEvery = every * Math.ceil(ROOM_FOR_TICKS / room);
  const tickRoom = ticksEvery / scale.xPerPixel - 12;
  const [top, bottom] = [Math.max(scale.top(1), 0), Math.min(scale.top(0), scale.height)];
  const crowded = shown.some((axis) => axis.name.length * CHARACTER_PIXELS > room - 8);
  return shown.flatMap((axis, number) => {
    const x = scale.left(number);
    if (number % every || x < 0 || x > scale.width || top > bottom) return [];
    const count = Math.min((scale.top(0) - scale.top(1)) / 70, 200);
    const ticks = number % ticksEvery ? [] : axisTicks(axis, count, wholeAxes.includes(axis.whole));
    const marks = ticks
      .map((tick) => ({ ...tick, y: scale.top(axisHeight(axis, tick.value)) }))
      .filter(({ y }) => y >= 0 && y <= scale.height)
      .flatMap((tick) => [
        rule(x - 3, tick.y, x, tick.y, "axis"),
        label(shortened(tick.label, tickRoom), x - 10, tick.y + 4, "tick end haloed"),
      ]);
    const fits = Math.min((crowded ? 2 * room : room) - 8, 2 * Math.min(x, scale.width - x) + 40);
    const y = scale.height + (crowded && (number / every) % 2 ? 30 : 12);
    const name = label(shortened(axis.name || `${number}`, fits), x, y, "title middle");
    name.append(svg("title", {}, axis.name));
    name.setAttribute("data-axis", `${number}`);
    const cy = scale.top(MISSING_Y);
    const slot =
      gaps && cy <= scale.height ? [svg("circle", { cx: x, cy, r: 3, class: "slot" })] : [];
    const words =
      slot.length && !number ? [label("missing", x - 10, cy + 4, "tick end haloed")] : [];
    return [rule(x, top, x, bottom, "axis"), ...marks, ...slot, ...words, name];
  });
}

/**
 * They point off each end beyond which the axis has values.
 * @type {(axis: Shown, place: number, scale: Scale, before: Shown[]) => SVGElement[]}
 */
function scaleArrows(axis, place, scale, before) {
  const x = scale.left(place);
  if (!isScaled(axis) || x < 0 || x > scale.width) return [];
  const heights = [axis.whole.min ?? 0, axis.whole.max ?? 0].map((end) => axisHeight(axis, end));
  const earlier = before.find(({ whole }) => whole === axis.whole) ?? axis;
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
  return [axis.min ?? 0, axis.max ?? 0].flatMap((value, end) => {
    const [y, outwards] = [scale.top(end), end ? -1 : 1];
    const beyond = heights.some((height) => (end - height) * outwards > 1e-9);
    if (!beyond || y < 0 || y > scale.height) return [];
    const arrow = svg("path", { d: `M${x - 5},${y}h10l-5,${8 * outwards}z`, class: "scaled" });
    const from = scale.top(axisHeight(earlier, value)) - y;
    if (!still) arrow.animate({ translate: [`0 ${from}px`, "0 0"] }, SLIDING);
    return arrow;
  });
}

/**
 * @param {Variable} axis
 * @param {number} count
 * @param {boolean} [whole]
 */
function axisTicks(axis, count, whole) {
  const [min, max] = [axis.min ?? 0, axis.max ?? 0].sort((a, b) => a - b);
  const { scale } = axis;
  if (scale === "SCALE_LOG") {
    const { zeroAt = 0 } = axis;
    const ticks = logTicks(min, max, count, whole).filter(({ value }) => value > 2 * zeroAt);
    return min <= zeroAt ? [{ value: 0, label: "0" }, ...ticks] : ticks;
  }
  return ticksOf(axis, min, max, scale === "SCALE_CATEGORICAL" ? count * 4 : count, whole);
}
