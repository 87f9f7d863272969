import { decimal, valueText, whole } from "../format.js";

/** @import { Grouping, Variable } from "../../client/index.js" */

/** @typedef {{ grouping: Grouping, variable: Variable, wholeNumbers?: boolean }} Grouped */

/**
 * The number of groups; 0 until they are spelled out.
 * @param {Grouping | undefined} grouping
 */
export const sizeOf = (grouping) =>
  grouping?.categories?.length || Math.max((grouping?.edges?.length ?? 0) - 1, 0);

/**
 * The name of a group, or of a run of bins. After the groups come Other and Missing.
 * @type {(grouped: Grouped, first: number, last?: number) => string}
 */
export function groupLabel(grouped, first, last = first) {
  const { edges = [], categories = [] } = grouped.grouping;
  const size = sizeOf(grouped.grouping);
  if (first === size) return "Other";
  if (first > size) return grouped.grouping.quantity?.lineClass ? "No class" : "Missing";
  if (categories.length) return categories[first].names?.join(" + ");
  return binText(grouped, edges[first], edges[last + 1]);
}

/**
 * Whether a line may lie on this upper edge of a bin and be in it, as only in the last bin.
 * @type {(grouped: Grouped, edge: number) => boolean}
 */
export const holdsUpperEdge = ({ grouping, variable }, edge) =>
  edge >= Number(grouping.edges?.at(-1)) && !(Number(variable.max) < edge);

/**
 * The name of the bin between two edges. Whole numbers go by the first and the last that it holds:
 * the edges 2007 and 2009 give "2007 – 2008".
 * @type {(grouped: Grouped, low: number, high: number) => string}
 */
export function binText(grouped, low, high) {
  const { variable, wholeNumbers } = grouped;
  const holdsHigh = holdsUpperEdge(grouped, high);
  const first = Math.ceil(low);
  const last = holdsHigh ? Math.floor(high) : Math.ceil(high) - 1;
  if (wholeNumbers && variable.scale !== "SCALE_DATE" && first <= last) {
    return [...new Set([first, last])].map((number) => decimal(number, 1)).join(" – ");
  }
  const [from, to] = [low, high].map((edge) => edgeText(variable, edge, high - low));
  // Where the values might be whole numbers, only words can say that the upper edge is left out.
  const mayBeWhole = wholeNumbers === undefined && variable.scale !== "SCALE_DATE";
  return mayBeWhole && !holdsHigh ? `${from} to under ${to}` : `${from} – ${to}`;
}

/** @type {(variable: Variable, edge: number, width: number) => string} */
function edgeText(variable, edge, width) {
  if (variable.scale === "SCALE_DATE") {
    const unit = [86_400, 60, 1].find((unit) => edge % unit === 0 || unit < width / 1000);
    return valueText(edge, variable, unit ?? 0.001);
  }
  return decimal(edge, Math.min(width, Math.abs(edge) || width) / 1000);
}

/** @type {(count: number, datasetCount: number, selecting: boolean) => string} */
export const countText = (count, datasetCount, selecting) =>
  selecting ? `${whole(count)} of ${whole(datasetCount)}` : whole(datasetCount);
