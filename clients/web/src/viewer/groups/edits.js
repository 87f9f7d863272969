// The client's edits of a grouping, each with the bars that are picked after it.

import { mergeGroups, rebin, resizeBin, splitGroup } from "../../client/index.js";
import { sizeOf } from "./labels.js";

/** @import { Grouping } from "../../client/index.js" */
/** @import { Edit } from "./chart.js" */

export const MOST_BINS = 1000;

/** @type {(first: number, last: number) => number[]} */
export const run = (first, last) =>
  Array.from({ length: Math.abs(last - first) + 1 }, (_, i) => first + i * Math.sign(last - first));

/** @type {(grouping: Grouping, groups: number[]) => [number, number]} */
export const spanOf = ({ edges = [] }, groups) => [
  edges[Math.min(...groups)],
  edges[Math.max(...groups) + 1],
];

/** @type {(grouping: Grouping, low: number, high: number) => Edit} */
function between(grouping, low, high) {
  const { edges = [] } = grouping;
  return { grouping, picked: run(edges.indexOf(low), edges.indexOf(high) - 1) };
}

/** @type {(grouping: Grouping, groups: number[]) => Edit | undefined} */
export function merged(grouping, groups) {
  if (groups.length < 2) return undefined;
  const place = groups[0] - groups.filter((group) => group < groups[0]).length;
  const picked = [grouping.edges?.length ? Math.min(...groups) : place];
  return { grouping: mergeGroups(grouping, groups), picked };
}

/** @type {(grouping: Grouping, groups: number[], category?: string) => Edit | undefined} */
export function split(grouping, groups, category) {
  if (groups.length !== 1) return undefined;
  const [[group], parted] = [groups, splitGroup(grouping, groups[0], category)];
  const more = sizeOf(parted) - sizeOf(grouping);
  if (!more) return undefined;
  return {
    grouping: parted,
    picked: category === undefined ? run(group, group + more) : [group + 1],
  };
}

/** @type {(grouping: Grouping, group: number, min: number, max: number) => Edit | undefined} */
export function resized(grouping, group, min, max) {
  const [low, high] = spanOf(grouping, [group]);
  const possible = min < max && Number.isFinite(max - min) && !(grouping.logarithmic && min <= 0);
  if (!possible || (min === low && max === high)) return undefined;
  return between(resizeBin(grouping, group, { min, max }), min, max);
}

/** @type {(grouping: Grouping, groups: number[], count: number) => Edit | undefined} */
export function rebinned(grouping, groups, count) {
  if (!grouping.edges?.length || !groups.length || !(count >= 1)) return undefined;
  const bins = Math.min(Math.round(count), MOST_BINS);
  return between(rebin(grouping, bins, groups), ...spanOf(grouping, groups));
}
