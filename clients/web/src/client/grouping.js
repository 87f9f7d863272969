// The edits of a grouping that `countGroups` has spelled out. Each returns a new one.

/** @import { Grouping } from "./messages.js" */

/**
 * One bin from the first of these to the last, or one group of categories in the place of the first.
 * @param {Grouping} grouping
 * @param {number[]} groups
 * @returns {Grouping}
 */
export function mergeGroups(grouping, groups) {
  if (!grouping.categories?.length) return rebin(grouping, 1, groups);
  const { categories } = grouping;
  const [first, ...rest] = new Set(checked(grouping, groups));
  const names = [first, ...rest].flatMap((group) => categories[group].names);
  const merged = categories.with(first, { names }).filter((_, group) => !rest.includes(group));
  return { ...grouping, categories: merged };
}

/**
 * Divides a bin at a value, by default in the middle. Of merged categories it takes out the one
 * named `at`, or else parts them all.
 * @param {Grouping} grouping
 * @param {number} group
 * @param {number | string} [at]
 * @returns {Grouping}
 */
export function splitGroup(grouping, group, at) {
  if (!grouping.categories?.length) {
    const [low, high] = span(grouping, [group]);
    if (at === undefined) return divided(grouping, low, high, 2);
    if (typeof at === "number" && low < at && at < high) return divided(grouping, low, at, 1);
    throw new RangeError(`${at} is not inside bin ${group}, from ${low} to ${high}.`);
  }
  const { names } = grouping.categories[checked(grouping, [group])[0]];
  if (at !== undefined && !names.includes(`${at}`)) {
    throw new RangeError(`Group ${group} has no category ${JSON.stringify(at)}.`);
  }
  const parts =
    at === undefined
      ? names.map((name) => [name])
      : [names.filter((name) => name !== `${at}`), [`${at}`]];
  const parted = parts.filter((part) => part.length).map((names) => ({ names }));
  return { ...grouping, categories: grouping.categories.toSpliced(group, 1, ...parted) };
}

/**
 * Moves a bin's edges. It takes what it covers of others; what it leaves is a new bin.
 * @param {Grouping} grouping
 * @param {number} group
 * @param {{ min?: number, max?: number }} edges
 */
export function resizeBin(grouping, group, { min, max }) {
  const [low, high] = span(grouping, [group]);
  return divided(grouping, min ?? low, max ?? high, 1);
}

/**
 * `count` equal bins from the first of these bins to the last; by default, over all.
 * @param {Grouping} grouping
 * @param {number} count
 * @param {number[]} [groups]
 */
export function rebin(grouping, count, groups = [0, (grouping.edges?.length ?? 0) - 2]) {
  if (!Number.isInteger(count) || count < 1) throw new RangeError(`${count} is no number of bins.`);
  return divided(grouping, ...span(grouping, groups), count);
}

/** @type {(grouping: Grouping, groups: number[]) => number[]} */
function checked({ edges = [], categories = [] }, groups) {
  const size = categories.length || edges.length - 1;
  if (size < 1) throw new TypeError("Edit the grouping of a reply, which is spelled out.");
  if (groups.length && groups.every((at) => Number.isInteger(at) && at >= 0 && at < size)) {
    return groups;
  }
  throw new RangeError(`Groups run from 0 to ${size - 1}; these are [${groups}].`);
}

/** @type {(grouping: Grouping, groups: number[]) => [number, number]} */
function span(grouping, groups) {
  if (grouping.categories?.length) throw new TypeError("Categories have no edges.");
  const [{ edges = [] }, chosen] = [grouping, checked(grouping, groups)];
  return [edges[Math.min(...chosen)], edges[Math.max(...chosen) + 1]];
}

/** @type {(grouping: Grouping, low: number, high: number, count: number) => Grouping} */
function divided(grouping, low, high, count) {
  if (!(low < high && Number.isFinite(low) && Number.isFinite(high))) {
    throw new RangeError(`A bin cannot run from ${low} to ${high}.`);
  }
  const magnitude = (/** @type {number} */ value) => Math.floor(Math.log10(Math.abs(value)));
  // Without the dust of binary fractions, so that 0.3 is in the bin that is said to start there
  const inner = Array.from({ length: count - 1 }, (_, i) => {
    const share = (i + 1) / count;
    if (grouping.logarithmic) return Number((low ** (1 - share) * high ** share).toPrecision(13));
    const edge = low * (1 - share) + high * share;
    const digits = 15 + magnitude(edge) - magnitude(Math.max(-low, high));
    return digits < 1 ? 0 : Number(edge.toPrecision(digits));
  }).filter((edge) => low < edge && edge < high);
  const outer = (grouping.edges ?? []).filter((edge) => edge < low || edge > high);
  return {
    ...grouping,
    edges: [...new Set([low, high, ...inner, ...outer])].sort((a, b) => a - b),
  };
}
