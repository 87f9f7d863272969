// The change brush has no y: it is drawn as the stretch of x that it spans.

import { decimal, valueText } from "../format.js";
import { periodOf, periodText } from "../plot/periods.js";

/** @import { ChangeBrush, Dataset, Point } from "../../client/index.js" */

/** @typedef {"fell" | "rose"} Direction */

/** @type {Record<Direction, Pick<ChangeBrush, "min" | "max">>} */
export const BOUNDS = { fell: { min: undefined, max: 0 }, rose: { min: 0, max: undefined } };

/**
 * The bounds that a stroke stands for: those of lines that slope as it does.
 * @param {Point[]} stroke In data units.
 */
export function boundsAlong(stroke) {
  const [first, last] = [stroke[0], stroke[stroke.length - 1]];
  return (last.y - first.y) * (last.x - first.x) < 0 ? BOUNDS.fell : BOUNDS.rose;
}

/**
 * Undefined if the bounds take both rises and falls.
 * @type {(brush: Partial<ChangeBrush>) => Direction | undefined}
 */
export function directionOf({ min = -Infinity, max = Infinity }) {
  if (max <= 0) return "fell";
  return min >= 0 ? "rose" : undefined;
}

/**
 * Such as "Fell", "Rose by 5% or more" or "Changed by −1 to 1".
 * @param {Partial<ChangeBrush>} brush
 */
export function changeText(brush) {
  const { min = -Infinity, max = Infinity, relative } = brush;
  const direction = directionOf(brush);
  const verb = { fell: "Fell", rose: "Rose", either: "Changed" }[direction ?? "either"];
  const [least, most] = direction === "fell" ? [-max, -min] : [min, max];
  /** @param {number} size */
  const text = (size) => `${decimal(size, Math.abs(size) / 1e6 || 1)}${relative ? "%" : ""}`;
  const hasLeast = direction ? least > 0 : least > -Infinity;
  if (most === Infinity) return hasLeast ? `${verb} by ${text(least)} or more` : verb;
  return `${verb} by ${hasLeast ? text(least) : "up"} to ${text(most)}`;
}

/** @type {(brush: Partial<ChangeBrush>, dataset: Dataset | undefined) => string} */
export function changeStepName(brush, dataset) {
  const { x0 = 0, x1 = 0 } = brush;
  const period = dataset && periodOf(dataset);
  const areDays = x0 % 86_400 === 0 && x1 % 86_400 === 0 && dataset?.xAxis?.scale === "SCALE_DATE";
  const step = areDays ? 86_400 : Math.abs(x1 - x0) / 1000 || 1;
  /** @param {number} x */
  const text = (x) => (period ? periodText(period, x) : valueText(x, dataset?.xAxis, step));
  return `${changeText(brush)} from ${text(x0)} to ${text(x1)}`;
}
