import { snapped } from "../format.js";
import { sizeOf } from "./labels.js";

/** @import { GroupCount } from "../../client/index.js" */
/** @import { Counts } from "./chart.js" */

/** @typedef {"count" | "share" | "log"} Heights */
/** @typedef {{ number: number, left: number, right: number, top: number, counts: GroupCount }} Bar */
/** @typedef {ReturnType<typeof geometryOf>} Geometry */

const MARGIN = { left: 64, right: 26, top: 34, bottom: 22, slantedBottom: 58 };
const [EXTRA_WIDTH, EXTRA_GAP, WIDEST_CATEGORY, NARROWEST_NAME] = [44, 14, 140, 52];
/** However small a bar is drawn, it can be grabbed over this many pixels each way. */
export const GRIP = 12;
const MAGNET = 5;
const TIME_STEPS = [1, 10, 60, 900, 3600, 21_600];

/**
 * Where the bars stand, in pixels.
 * @param {Counts} counts
 * @param {{ width: number, height: number }} size
 * @param {Heights} heights
 * @param {boolean} selecting
 */
export function geometryOf(counts, { width, height }, heights, selecting) {
  const { edges = [], logarithmic } = counts.grouping;
  const size = sizeOf(counts.grouping);
  const all = [...counts.groups, counts.other, counts.missing];
  const extras = [size, size + 1].filter((number) => all[number].datasetCount);
  const left = MARGIN.left;
  const room = width - left - MARGIN.right - extras.length * (EXTRA_WIDTH + EXTRA_GAP);
  const span = Math.max(edges.length ? room : Math.min(room, size * WIDEST_CATEGORY), 1);
  const slanted = !edges.length && span / size < NARROWEST_NAME;
  const [top, bottom] = [MARGIN.top, height - (slanted ? MARGIN.slantedBottom : MARGIN.bottom)];

  // Halves, since the difference of two huge edges may overflow
  const straight = logarithmic ? Math.log : (/** @type {number} */ value) => value / 2;
  const [low, high] = [straight(edges[0]), straight(edges[size])];
  /** @param {number} value */
  const xOf = (value) => left + ((straight(value) - low) / (high - low)) * span;
  /** @param {number} x */
  function valueAt(x) {
    const place = low + ((x - left) / span) * (high - low);
    return logarithmic ? Math.exp(place) : place * 2;
  }

  const sides = /** @type {const} */ (["count", "datasetCount"]);
  const totals = sides.map((side) => all.reduce((sum, bar) => sum + bar[side], 0) || 1);
  /** @type {(count: number, side: number) => number} */
  const measure = (count, side) =>
    heights === "log" ? Math.log1p(count) : heights === "share" ? count / totals[side] : count;
  /** @param {GroupCount} bar */
  const tallness = (bar) => Math.max(...sides.map((name, side) => measure(bar[name], side)));
  // Other and Missing may dwarf the groups, so they are cut off instead.
  const tallest = Math.max(...counts.groups.map(tallness), 0) || Math.max(...all.map(tallness));
  /** @param {number} measured */
  const yOf = (measured) =>
    bottom - (measured && Math.max(Math.min(measured / tallest, 1) * (bottom - top), 1.5));

  /** @type {(number: number, left: number, right: number) => Bar} */
  const bar = (number, left, right) => {
    return { number, left, right, top: yOf(tallness(all[number])), counts: all[number] };
  };
  /** @param {number} number */
  const border = (number) => (edges.length ? xOf(edges[number]) : left + (number / size) * span);
  const bars = [
    ...counts.groups.map((_, number) => bar(number, border(number), border(number + 1))),
    ...extras.map((number, i) => {
      const right = left + span + (i + 1) * (EXTRA_WIDTH + EXTRA_GAP);
      return bar(number, right - EXTRA_WIDTH, right);
    }),
  ];

  return {
    ...{ counts, heights, selecting, width, left, right: left + span, top, bottom, slanted },
    ...{ bars, tallest, measure, xOf, yOf },
    /**
     * The bar in whose column a point is. A thin one wins a little of its neighbours.
     * @param {number} x
     */
    barAt(x) {
      const away = (/** @type {Bar} */ one) => Math.abs((one.left + one.right) / 2 - x);
      const near = bars.filter((one) => away(one) <= Math.max(one.right - one.left, GRIP) / 2);
      return near.sort((a, b) => away(a) - away(b)).at(0);
    },
    /**
     * The edge that a person means by a place: one that is there, or else a round value.
     * @param {number} x
     * @param {number[]} magnets
     */
    edgeAt(x, magnets) {
      const away = (/** @type {number} */ edge) => Math.abs(xOf(edge) - x);
      const [nearest] = magnets.toSorted((a, b) => away(a) - away(b));
      if (away(nearest) <= MAGNET) return nearest;
      const step = stepOf(counts, valueAt(x + 2) - valueAt(x));
      return step ? snapped(Math.round(valueAt(x) / step) * step, Math.min(step, 1)) : valueAt(x);
    },
  };
}

/** @type {(counts: Counts, least: number) => number} */
function stepOf({ variable, wholeNumbers }, least) {
  if (variable.scale === "SCALE_DATE" && least > 0.5) {
    return TIME_STEPS.find((step) => step >= least) ?? 86_400;
  }
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  return wholeNumbers ? Math.max(step, 1) : step;
}

/**
 * The parts of a bar from the bottom up, for the selection (side 0) or the whole (1): the groups of
 * the stack if there is one, or else the categories that were merged.
 * @type {(geometry: Geometry, bar: Bar, side: number) => { top: number, bottom: number }[]}
 */
export function partsOf({ yOf, measure, bottom }, { counts }, side) {
  const total = side ? counts.datasetCount : counts.count;
  const choices = side
    ? [counts.stackDatasetCounts, counts.categoryDatasetCounts]
    : [counts.stackCounts, counts.categoryCounts];
  const pixels = total && (bottom - yOf(measure(total, side))) / total;
  let below = 0;
  return (choices.find((parts) => parts.length) ?? [total]).map((count) => {
    below += count;
    return { top: bottom - below * pixels, bottom: bottom - (below - count) * pixels };
  });
}
