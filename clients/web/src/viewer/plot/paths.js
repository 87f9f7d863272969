/** @import { Point } from "../../client/index.js" */
/** @import { Scale } from "./scale.js" */

const FARTHEST_PIXELS = 1e7; // Browsers drop a path that goes as far as a fill value does.

/** @param {Point[]} pixels */
export const pathThrough = (pixels) => `M${pixels.map(({ x, y }) => `${x},${y}`).join("L")}`;

/**
 * A line as SVG path data. Gaps stay open, and with round caps a lone sample is a dot.
 * @param {number[]} x
 * @param {number[]} values
 * @param {Scale} scale
 */
export function linePath(x, values, scale) {
  let [path, joined] = ["", false];
  for (let j = 0; j < values.length; j++) {
    if (x[j + 1] < scale.range.x0) continue;
    if (x[j - 1] > scale.range.x1) break;
    const present = Number.isFinite(values[j]);
    if (present) {
      const top = Math.min(Math.max(scale.top(values[j]), -FARTHEST_PIXELS), FARTHEST_PIXELS);
      const place = `${scale.left(x[j]).toFixed(1)},${top.toFixed(1)}`;
      path += joined ? `L${place}` : `M${place}h0.01`;
    }
    joined = present;
  }
  return path;
}
