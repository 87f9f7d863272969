// On a form of logarithms, brushes hold the logarithms and the user sees the original units.

import { rounded } from "../format.js";

/** @import { Variable } from "../../client/index.js" */

const DIGITS = 6; // What a float32 logarithm keeps of a value

/** @type {(y: number, axis: Variable | undefined) => number} */
export const inOriginalUnits = (y, axis) => (axis?.isLog10 ? rounded(10 ** y, DIGITS) : y);

/** @type {(value: number, axis: Variable | undefined) => number} */
export const inFormUnits = (value, axis) => (axis?.isLog10 ? Math.log10(value) : value);

/** @param {Variable | undefined} axis */
export function originalName(axis) {
  const name = axis?.name || "value";
  return axis?.isLog10 ? name.replace("log10 of ", "") : name;
}
