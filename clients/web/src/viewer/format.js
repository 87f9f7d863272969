/** @import { Variable } from "../client/index.js" */

const LOCALE = "en-US"; // As the words around the numbers are
// Kept, since making one takes far longer than using it.
const WHOLE = new Intl.NumberFormat(LOCALE);
const GROUPED = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 17 });

/** @param {number} number */
export const whole = (number) => WHOLE.format(number);

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {number} number
 * @param {number} [digits]
 */
export const rounded = (number, digits = 3) => Number(number.toPrecision(digits));

/**
 * Lines without ids have their indices for ids.
 * @type {(id: string, dataset: { hasIds: boolean } | undefined) => string}
 */
export const lineName = (id, dataset) => (dataset?.hasIds ? id : `Line ${id}`);

/**
 * Only none is 0% and only all is 100%.
 * @param {number} share
 */
export function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share < 1 && share > 0.999) return ">99.9%";
  return `${Number((share * 100).toFixed(1))}%`;
}

/**
 * Rounds to the decimal place of `step`, without the dust of binary fractions.
 * @param {number} number
 * @param {number} step
 */
export function snapped(number, step) {
  const digits = Math.floor(Math.log10(Math.abs(number))) - Math.floor(Math.log10(step)) + 1;
  if (digits >= 1) return rounded(number, Math.min(digits, 17));
  return Math.abs(number) < step / 2 ? 0 : rounded(number, 1);
}

/**
 * With the digits that tell it from a number `step` away.
 * @param {number} number
 * @param {number} step
 */
export function decimal(number, step) {
  const value = snapped(number, step);
  if (value && (Math.abs(value) >= 1e12 || Math.abs(value) < 1e-5)) return value.toExponential();
  const mayBeYear = Math.abs(value) < 10_000;
  const text = GROUPED.format(value).replace("-", "−");
  return mayBeYear ? text.replace(",", "") : text;
}

/**
 * ISO 8601 in UTC, without the zone; empty if there is no such date.
 * @param {number} seconds
 */
export const isoTime = (seconds) =>
  new Date(Math.round(seconds * 1000)).toJSON()?.slice(0, -1) ?? "";

/**
 * A date in UTC with as much of its time as it has; empty if there is no such date.
 * @param {number} seconds
 */
export const timeText = (seconds) =>
  isoTime(seconds)
    .replace(/(T00:00)?:00\.000$|\.000$/, "")
    .replace("T", " ");

/**
 * A value of a variable, as exact as `step` calls for.
 * @param {number} value
 * @param {Variable | undefined} variable
 * @param {number} step
 */
export function valueText(value, variable, step) {
  if (variable?.scale === "SCALE_CATEGORICAL") return variable.categories[Math.round(value)] ?? "";
  if (variable?.scale !== "SCALE_DATE") return decimal(value, step);
  const length = step >= 86_400 ? 10 : step >= 60 ? 16 : step >= 1 ? 19 : 23;
  return isoTime(value).slice(0, length).replace("T", " ");
}

/**
 * A name of the API, such as `dateOrder`, as lower-case words.
 * @param {string} name
 */
export const spelledOut = (name) =>
  name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);

/** @param {string} words */
export const capitalised = (words) => words.charAt(0).toUpperCase() + words.slice(1);

/** How the server's messages begin if they make no sense without their field's name. */
const ABOUT_A_VALUE = /^(It |Expected |Give |[\d"-])/;

/**
 * An error's message. In place of the API's path to a field, it names the step and the setting.
 * @param {unknown} error
 */
export function messageOf(error) {
  if (!(error instanceof Error)) return String(error);
  const path = "field" in error ? String(error.field) : "";
  if (!path || !error.message.startsWith(`${path}: `)) return error.message;
  const problem = error.message.slice(path.length + 2);
  const [, step] = path.match(/\bsteps\[(\d+)\]/) ?? [];
  const setting =
    path
      .replace(/\[\d+\]/g, "")
      .split(".")
      .at(-1) ?? "";
  const place = [
    step && `step ${Number(step) + 1}`,
    ABOUT_A_VALUE.test(problem) && spelledOut(setting),
  ];
  const words = place.filter(Boolean).join(", ");
  return words ? `${capitalised(words)}: ${problem}` : problem;
}
