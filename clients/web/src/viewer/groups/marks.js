import { svg } from "../dom.js";
import { LETTER_WIDTH, shortened } from "./bars.js";
import { countText, groupLabel, sizeOf } from "./labels.js";

/** @import { Proposal } from "./drags.js" */
/** @import { Bar, Geometry } from "./geometry.js" */

const HANDLE = 20;
const TURNS = { right: 0, down: 90, left: 180, up: 270 };

/**
 * What the picked bars are called, and how many lines they have.
 * @type {(geometry: Geometry, bars: Bar[]) => string}
 */
export function summaryOf({ counts, selecting }, bars) {
  const [first, last] = [bars[0].number, bars[bars.length - 1].number];
  const adjacent = last - first === bars.length - 1 && last < sizeOf(counts.grouping);
  const name =
    adjacent && counts.grouping.edges?.length
      ? groupLabel(counts, first, last)
      : bars.map((bar) => groupLabel(counts, bar.number)).join(", ");
  const [count, datasetCount] = /** @type {const} */ (["count", "datasetCount"]).map((side) =>
    bars.reduce((sum, bar) => sum + bar.counts[side], 0),
  );
  const lines = `${countText(count, datasetCount, selecting)} line${datasetCount === 1 ? "" : "s"}`;
  return `${shortened(name, 48)} · ${lines}`;
}

/**
 * A column behind each of some bars.
 * @type {(geometry: Geometry, bars: Bar[], kind: string) => SVGElement[]}
 */
export const columns = ({ top, bottom }, bars, kind) =>
  bars.map(({ left, right }) => box({ left, right, top, bottom }, kind));

/**
 * Triangles that show where the picked bars can be dragged: outward to widen, inward to split.
 * @type {(geometry: Geometry, bars: Bar[]) => SVGElement[]}
 */
export function handles({ counts, top, bottom }, picked) {
  const { edges = [], categories = [] } = counts.grouping;
  const bars = picked.filter((bar) => bar.number < sizeOf(counts.grouping));
  if (!bars.length) return [];
  const [{ left, number }, { right }, y] = [bars[0], bars[bars.length - 1], (top + bottom) / 2];
  const [out, roomy] = [HANDLE / 2, right - left > 1.6 * HANDLE];
  const inner = [handle(left + out, y, "right", "-1"), handle(right - out, y, "left", "1")];
  const merged = bars.length === 1 && Number(categories[number]?.names.length) > 1;
  return [
    handle(left - out, y, "left", "-1"),
    handle(right + out, y, "right", "1"),
    ...(edges.length && roomy ? inner : []),
    ...(merged ? [handle((left + right) / 2, top + out, "up", "up")] : []),
  ];
}

/** @type {(x: number, y: number, way: keyof typeof TURNS, held: string) => SVGElement} */
function handle(x, y, way, held) {
  const grip = { x: -HANDLE / 2, y: -HANDLE, width: HANDLE, height: 2 * HANDLE };
  return svg(
    "g",
    { class: "grip", "data-held": held, transform: `translate(${x} ${y}) rotate(${TURNS[way]})` },
    svg("rect", grip),
    svg("path", { d: "M-4 -7l9 7-9 7z" }),
  );
}

/** @type {(geometry: Geometry, proposal: Proposal) => SVGElement[]} */
export function proposed({ top, bottom }, { outline, cuts = [] }) {
  const d = cuts.map((x) => `M${x} ${top}V${bottom}`).join("");
  return [box(outline, "outline"), svg("path", { class: "cuts", d })];
}

/** @type {(edges: Proposal["outline"], kind: string) => SVGElement} */
function box({ left, right, top, bottom }, kind) {
  const size = { width: Math.max(right - left, 1), height: bottom - top };
  return svg("rect", { class: kind, x: left, y: top, ...size });
}

/**
 * Keeps the label over what it is about, and inside the chart.
 * @type {(label: HTMLElement, geometry: Geometry, text: string, x: number) => void}
 */
export function placeLabel(label, { width }, text, x) {
  const shown = shortened(text, Math.floor(width / LETTER_WIDTH) - 6);
  if (label.textContent !== shown) label.textContent = shown;
  const room = width - label.offsetWidth - 4;
  label.style.left = `${Math.max(Math.min(x - label.offsetWidth / 2, room), 4)}px`;
}
