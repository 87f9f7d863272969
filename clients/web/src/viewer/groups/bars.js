import { svg } from "../dom.js";
import { decimal, whole } from "../format.js";
import { distanceColour } from "../plot/colours.js";
import { logTicks, ticksOf } from "../plot/ticks.js";
import { partsOf } from "./geometry.js";
import { groupLabel, sizeOf } from "./labels.js";

/** @import { Counts } from "./chart.js" */
/** @import { Bar, Geometry } from "./geometry.js" */

export const LETTER_WIDTH = 6.4;
const SLANTED_LETTERS = 11;

/**
 * Bins are in order and categories are not. After the last group come the lines in none.
 * @type {(counts: Counts, group: number) => string}
 */
export function stackColour({ stack, stackColors }, group) {
  const size = sizeOf(stack);
  if (group >= size) return "var(--muted)";
  return stackColors[group] ?? distanceColour(group, [-0.6, size - 0.8]);
}

/** @type {(text: string, letters: number) => string} */
export function shortened(text, letters) {
  const all = [...text];
  if (all.length <= letters) return text;
  const end = Math.ceil(letters / 3); // Names often differ only there.
  return [...all.slice(0, Math.max(letters - end - 1, 1)), "…", ...all.slice(-end)].join("");
}

/**
 * The axes and the bars: the selection in colour, before the whole in grey.
 * @param {Geometry} geometry
 */
export function drawBars(geometry) {
  const { counts, bars, bottom, left, width } = geometry;
  const size = sizeOf(counts.grouping);
  const named = bars.filter((bar) => bar.number >= size || !counts.grouping.edges?.length);
  return [
    ...heightAxis(geometry),
    ...bars.map((bar) => drawBar(geometry, bar)),
    svg("line", { class: "base", x1: left, x2: width - 16, y1: bottom + 0.5, y2: bottom + 0.5 }),
    ...valueAxis(geometry),
    ...named.map((bar) => barName(geometry, bar, bar.number < size && geometry.slanted)),
  ];
}

/** @type {(geometry: Geometry, bar: Bar) => SVGElement} */
function drawBar(geometry, bar) {
  const { counts, selecting, bottom, yOf, measure } = geometry;
  const room = bar.right - bar.left;
  const gap = counts.grouping.edges?.length ? Math.min(room / 8, 0.75) : room * 0.1;
  /** @type {(inset: number, top: number, base: number) => Record<string, number>} */
  const box = (inset, y, base) => {
    return { x: bar.left + inset, width: Math.max(room - 2 * inset, 0.75), y, height: base - y };
  };
  // A share of the selection may be taller than that of the whole, which must still be seen.
  const inset = selecting && geometry.heights === "share" ? gap + room * 0.14 : gap;
  const parts = partsOf(geometry, bar, selecting ? 0 : 1).map((part, i) => {
    const fill = counts.stack ? stackColour(counts, i) : categoryColour(counts, bar, i);
    const look = fill ? { fill } : { class: "part" };
    return part.top < part.bottom && svg("rect", { ...box(inset, part.top, part.bottom), ...look });
  });
  const wholeTop = yOf(measure(bar.counts.datasetCount, 1));
  const cut = measure(bar.counts.datasetCount, 1) > geometry.tallest;
  const { count, datasetCount } = bar.counts;
  return svg(
    "g",
    { class: "bar", "data-count": count, "data-dataset-count": datasetCount },
    svg("rect", { class: "whole", ...box(gap, wholeTop, bottom) }),
    ...parts,
    cut && svg("path", { class: "cut", d: `M${bar.left} ${wholeTop + 14}l${room} -7` }),
  );
}

/**
 * Undefined in a histogram. Other and Missing must not look like a category.
 * @type {(counts: Counts, bar: Bar, part: number) => string | undefined}
 */
function categoryColour({ grouping }, bar, part) {
  if (grouping.edges?.length) return undefined;
  return bar.counts.categoryColors[part] ?? "var(--muted)";
}

/** @param {Geometry} geometry */
function heightAxis({ heights, tallest, top, bottom, left, width, yOf, measure }) {
  const most = (bottom - top) / 32;
  const ticks = {
    count: () => ticksOf(undefined, 0, tallest, most, true),
    log: () => logTicks(1, Math.expm1(tallest), most).filter(({ value }) => value % 1 === 0),
    share: () =>
      ticksOf(undefined, 0, tallest, most).map(({ value }) => {
        return { value, label: `${decimal(value * 100, tallest / 10)}%` };
      }),
  }[heights]();
  return ticks.flatMap(({ value, label }) => {
    const y = Math.round(yOf(heights === "share" ? value : measure(value, 1))) + 0.5;
    const text = heights === "share" ? label : whole(value);
    return [
      svg("line", { class: "grid", x1: left, x2: width - 16, y1: y, y2: y }),
      svg("text", { x: left - 8, y: y + 3.5, "text-anchor": "end" }, text),
    ];
  });
}

/** @param {Geometry} geometry */
function valueAxis({ counts, left, right, bottom, xOf }) {
  const { edges = [], logarithmic } = counts.grouping;
  if (!edges.length) return [];
  const [low, high] = [edges[0], edges[edges.length - 1]];
  if (!Number.isFinite(high - low)) return [];
  const most = Math.max((right - left) / 80, 4);
  const ticks = logarithmic
    ? logTicks(low, high, most, counts.wholeNumbers)
    : ticksOf(counts.variable, low, high, most, counts.wholeNumbers);
  // A bar of one whole number has that number under its middle.
  const single = counts.wholeNumbers && edges.every((edge, i) => edge === low + i);
  let end = 0;
  return ticks.flatMap(({ value, label }) => {
    const [x, half] = [xOf(single ? value + 0.5 : value), (label.length * LETTER_WIDTH) / 2];
    if (x - half < end || x > right + 0.5) return [];
    end = x + half + 6;
    return [
      svg("line", { class: "base", x1: x, x2: x, y1: bottom, y2: bottom + 4 }),
      svg("text", { x, y: bottom + 16, "text-anchor": "middle" }, label),
    ];
  });
}

/** @type {(geometry: Geometry, bar: Bar, slanted: boolean) => SVGElement | false} */
function barName({ counts, bottom }, { number, left, right }, slanted) {
  const [x, name] = [(left + right) / 2, groupLabel(counts, number)];
  if (!slanted) {
    const text = shortened(name, Math.max(Math.floor((right - left) / LETTER_WIDTH), 7));
    return svg("text", { x, y: bottom + 16, "text-anchor": "middle" }, text);
  }
  const place = {
    transform: `translate(${x + 3} ${bottom + 10}) rotate(-40)`,
    "text-anchor": "end",
  };
  const shown = number % Math.ceil(15 / (right - left)) === 0;
  return shown && svg("text", place, shortened(name, SLANTED_LETTERS));
}
