// The x of lines that were folded into days, weeks or years, as a clock or a calendar has it.

import { multiples, ticksOf } from "./ticks.js";

/** @import { Dataset, Variable } from "../../client/index.js" */
/** @import { Tick } from "./ticks.js" */

const HOUR = 3600;
const DAY = 86_400;
const MONDAY_OF_A_LEAP_YEAR = Date.UTC(2024, 0, 1) / 1000;
/** @type {Variable} */
const DATES = { name: "", scale: "SCALE_DATE", categories: [], categoryCount: 0, unit: "" };

/**
 * @typedef {object} Period
 * @property {number} first The x at its start.
 * @property {number} last The x at its end.
 * @property {number} unit The seconds in one unit of x.
 * @property {Intl.DateTimeFormatOptions} [day] How its days are named.
 */

/** @type {Record<string, Period>} */
const PERIODS = {
  day: { first: 0, last: 24, unit: HOUR },
  week: { first: 1, last: 8, unit: DAY, day: { weekday: "short" } },
  year: { first: 1, last: 367, unit: DAY, day: { day: "numeric", month: "short" } },
};

/** @type {(dataset: Dataset) => Period | undefined} */
export const periodOf = ({ reading }) =>
  PERIODS[reading.find(({ option }) => option === "fold")?.value ?? ""];

/** @type {(period: Period, x: number) => number} */
const secondsAt = ({ first, unit }, x) => MONDAY_OF_A_LEAP_YEAR + (x - first) * unit;

/**
 * Such as "14:30", "Tue 06:00" or "1 Mar".
 * @type {(period: Period, x: number) => string}
 */
export function periodText(period, x) {
  const date = new Date(Math.round(secondsAt(period, x)) * 1000);
  const time = date.toISOString().slice(11, 19).replace(/:00$/, "");
  if (!period.day) return x === period.last ? "24:00" : time;
  const day = date.toLocaleDateString("en-GB", { ...period.day, timeZone: "UTC" });
  return time === "00:00" ? day : `${day} ${time}`;
}

/** @type {(period: Period, low: number, high: number, count: number) => Tick[]} */
export function periodTicks(period, low, high, count) {
  const [start, end] = [low, high].map((x) => secondsAt(period, x));
  const dated = ticksOf(DATES, start, end, count).map(
    ({ value }) => period.first + (value - MONDAY_OF_A_LEAP_YEAR) / period.unit,
  );
  // Every other day of the month is no rhythm for a week.
  const byWeekday = period === PERIODS.week && (high - low) / count > 0.5;
  const places = (byWeekday ? multiples(low, high, 1) : dated).filter(
    (x) => x >= period.first && x <= period.last,
  );
  const labels = places.map((x) => periodText(period, x));
  const areMonths = labels.every((label) => /^1 \w+$/.test(label));
  return places.map((value, i) => ({
    value,
    label: areMonths ? labels[i].slice(2, 5) : labels[i],
  }));
}
