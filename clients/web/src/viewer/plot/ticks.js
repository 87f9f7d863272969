import { decimal, isoTime } from "../format.js";

/** @import { Variable } from "../../client/index.js" */

/** @typedef {{ value: number, label: string }} Tick */

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
const MONTH = 30.44 * DAY;
const MONDAY = 4 * DAY; // The first one after 1970 began
const CLOCK_STEPS = [
  ...[1, 2, 5, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
].sort((a, b) => a - b);
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/**
 * At most about `count` round values from `low` to `high`.
 * @param {Variable | undefined} variable
 * @param {number} low
 * @param {number} high
 * @param {number} count
 * @param {boolean} [whole] Whether the values are whole numbers, and so the ticks if any is in range.
 * @returns {Tick[]}
 */
export function ticksOf(variable, low, high, count, whole = false) {
  const least = (high - low) / Math.max(count, 1) || Math.abs(low) / 1e6 || 1;
  if (variable?.scale === "SCALE_DATE" && isoTime(low) && isoTime(high)) {
    return dateTicks(low, high, least);
  }
  if (variable?.scale === "SCALE_CATEGORICAL") {
    const places = multiples(low, high, Math.ceil(least));
    return places.map((value) => ({ value, label: variable.categories[value] ?? "" }));
  }
  const step = roundStep(whole && Math.ceil(low) <= high ? Math.max(least, 1) : least);
  const values = low === high ? [low] : multiples(low, high, step);
  return values.map((value) => ({ value, label: decimal(value, step) }));
}

/**
 * Powers of ten, or plain ticks if there are too few of those.
 * @param {number} low
 * @param {number} high
 * @param {number} count
 * @param {boolean} [whole]
 */
export function logTicks(low, high, count, whole = false) {
  const [first, last] = [Math.log10(low), Math.log10(high)];
  const powers = multiples(first, last, Math.ceil((last - first) / count) || 1);
  if (powers.length < 2) return ticksOf(undefined, low, high, count / 2, whole);
  return powers.map((power) => ({ value: 10 ** power, label: decimal(10 ** power, 10 ** power) }));
}

/**
 * For an axis of logarithms to base 10: ticks at round values of the original units.
 * @type {(low: number, high: number, count: number) => Tick[]}
 */
export function exponentTicks(low, high, count) {
  const [least, most] = [low, high].map((end) => 10 ** Math.min(Math.max(end, -300), 300));
  const decades = high - low;
  /** @param {Tick[]} ticks */
  const placed = (ticks) =>
    ticks
      .map(({ value, label }) => ({ value: Math.log10(value), label }))
      .filter(({ value }) => Number.isFinite(value));
  if (decades < 1) return placed(ticksOf(undefined, least, most, count * 0.7));
  if (decades > count / 2) return placed(logTicks(least, most, Math.max(count, 2)));
  const values = multiples(Math.floor(low), high, 1)
    .flatMap((power) => [1, 2, 5].map((factor) => factor * 10 ** power))
    .filter((value) => value >= least && value <= most);
  return placed(values.map((value) => ({ value, label: decimal(value, value / 10) })));
}

/** @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** @type {(low: number, high: number, step: number, origin?: number) => number[]} */
export function multiples(low, high, step, origin = 0) {
  const first = Math.ceil((low - origin) / step - 1e-9);
  const length = Math.floor((high - origin) / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => origin + (first + i) * step);
}

/**
 * In UTC. A label gives the year or the day only where that changes.
 * @type {(low: number, high: number, least: number) => Tick[]}
 */
function dateTicks(low, high, least) {
  const step = least <= 0.5 ? roundStep(least) : CLOCK_STEPS.find((known) => known >= least);
  const months =
    [1, 2, 3, 6].find((n) => n * MONTH >= least) ?? 12 * roundStep(Math.max(1, least / MONTH / 12));
  const values = step
    ? multiples(low, high, step, step >= 7 * DAY ? MONDAY : 0)
    : multiples(monthAt(low), monthAt(high), months).map(startOfMonth);
  let previous = "";
  return values
    .filter((value) => value >= low && value <= high)
    .map((value) => {
      const date = new Date(value * 1000);
      const [year, month] = [`${date.getUTCFullYear()}`, MONTHS[date.getUTCMonth()]];
      const day = `${date.getUTCDate()} ${month}`;
      const time = isoTime(value).split("T")[1];
      if (!step && months >= 12) return { value, label: year };
      const byClock = step !== undefined && step < DAY;
      const [fine, coarse] = byClock
        ? [time.slice(0, step >= MINUTE ? 5 : step >= 1 ? 8 : 12), day]
        : [step ? day : month, year];
      const both = byClock ? `${coarse} ${fine}` : `${fine} ${coarse}`;
      const label = coarse === previous ? fine : both;
      previous = coarse;
      return { value, label };
    });
}

/** @param {number} seconds */
function monthAt(seconds) {
  const date = new Date(seconds * 1000);
  return date.getUTCFullYear() * 12 + date.getUTCMonth();
}

/** @param {number} month Counted from the year 0. */
function startOfMonth(month) {
  return new Date(0).setUTCFullYear(0, month) / 1000;
}
