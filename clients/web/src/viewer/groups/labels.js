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
  if (first >= size) return first === size ? "Other" : "Missing";
  if (categories.length) return categories[first].names?.join(" + ");
  const [low, high] = [edges[first], edges[last + 1]];
  const open = last < size - 1 || Number(grouped.variable.max) < high;
  const one = grouped.wholeNumbers && Number.isInteger(low) && high - low === 1 && open;
  return one ? edgeText(grouped.variable, low, 1) : rangeText(grouped.variable, low, high);
}

/** @type {(variable: Variable, low: number, high: number) => string} */
export const rangeText = (variable, low, high) =>
  [low, high].map((edge) => edgeText(variable, edge, high - low)).join(" – ");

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
