// What dragging the picked bars would do. As Sarvghad et al. found best, only an outline and a label
// follow the pointer, and the bars change when it lets go.

import { counted } from "../format.js";
import { MOST_BINS, merged, rebinned, resized, spanOf, split } from "./edits.js";
import { binText, groupLabel, sizeOf } from "./labels.js";

/** @import { Edit } from "./chart.js" */
/** @import { Geometry } from "./geometry.js" */

/**
 * @typedef {object} Proposal
 * @property {string} label
 * @property {{ left: number, right: number, top: number, bottom: number }} outline
 * @property {number[]} [cuts] Where new edges would be.
 * @property {Edit} [edit] Absent if nothing would change.
 */

/** @typedef {(right: number, down: number) => Proposal} Drag Takes the pixels moved so far. */

export const PIXELS_A_BIN = 10;
const PULL = 22; // How far up or down a merged bar is pulled to part it

/**
 * @param {Geometry} geometry
 * @param {number[]} groups The picked ones, with the one that is held first.
 * @param {-1 | 1} side Of bins, the edge that is held.
 * @param {string} [category] Of a merged bar, the part that is held.
 * @returns {Drag}
 */
export function dragOf(geometry, groups, side, category) {
  if (!geometry.counts.grouping.edges?.length) return moving(geometry, groups, category);
  return groups.length > 1
    ? rebinning(geometry, groups, side)
    : resizing(geometry, groups[0], side);
}

/** @type {(geometry: Geometry, group: number, side: number) => Drag} */
function resizing({ counts, top, bottom, xOf, edgeAt }, group, side) {
  const { grouping } = counts;
  const [low, high] = spanOf(grouping, [group]);
  const [held, fixed] = side > 0 ? [high, low] : [low, high];
  // The inside of a thin bar is left free of magnets, or it could never be split.
  const magnets = (grouping.edges ?? []).filter((edge) => side * (edge - held) >= 0);
  return (right) => {
    const inward = side * right < 0;
    const wanted = right ? edgeAt(xOf(held) + right, inward ? [] : magnets) : held;
    const edge = side * (wanted - fixed) > 0 ? wanted : held;
    const [min, max] = side > 0 ? [low, edge] : [edge, high];
    const edit = resized(grouping, group, min, max);
    const verb = !edit ? "" : side * (edge - held) < 0 ? "Split: " : "Merge: ";
    const outline = { left: xOf(min), right: xOf(max), top, bottom };
    return { label: verb + binText(counts, min, max), outline, edit };
  };
}

/** @type {(geometry: Geometry, groups: number[], side: number) => Drag} */
function rebinning({ counts, top, bottom, xOf }, groups, side) {
  const { grouping } = counts;
  const [low, high] = spanOf(grouping, groups);
  const before = Math.max(...groups) - Math.min(...groups) + 1;
  return (right) => {
    const more = Math.round((side * right) / PIXELS_A_BIN);
    const count = Math.min(Math.max(before + more, 1), MOST_BINS);
    const edit = more ? rebinned(grouping, groups, count) : undefined;
    const inner = edit?.grouping.edges?.filter((edge) => edge > low && edge < high);
    return {
      label: `${counted(count, "bin")}: ${binText(counts, low, high)}`,
      outline: { left: xOf(low), right: xOf(high), top, bottom },
      cuts: inner?.map(xOf),
      edit,
    };
  };
}

/** @type {(geometry: Geometry, groups: number[], category?: string) => Drag} */
function moving({ counts, bars, bottom, barAt }, groups, category) {
  const [{ grouping }, held] = [counts, bars[groups[0]]];
  const name = groups.map((group) => groupLabel(counts, group)).join(" + ");
  return (right, down) => {
    const outline = {
      left: held.left + right,
      right: held.right + right,
      top: Math.min(held.top, bottom - PULL) + down,
      bottom: bottom + down,
    };
    const target = barAt((outline.left + outline.right) / 2)?.number ?? Infinity;
    if (target < sizeOf(grouping) && !groups.includes(target)) {
      const label = `Merge ${name} into ${groupLabel(counts, target)}`;
      return { label, outline, edit: merged(grouping, [target, ...groups]) };
    }
    const edit = Math.abs(down) >= PULL ? split(grouping, groups, category) : undefined;
    const verb = category === undefined ? `Split ${name}` : `Take out ${category}`;
    return { label: edit ? verb : name, outline, edit };
  };
}
