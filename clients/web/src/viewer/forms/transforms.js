/** @import { Dataset, Transform } from "../../client/index.js" */
/** @import { Range } from "../store.js" */
/** @import { Form, ShownDataset } from "./form.js" */

/** @typedef {keyof Transform} Kind */

/**
 * @typedef {object} Setting
 * @property {string} field
 * @property {string} label
 * @property {"x" | "number" | "text" | [string, string][]} input The choices, if it has some.
 * @property {string} [placeholder] What it means when it is left empty.
 */

/**
 * @typedef {object} Description
 * @property {string} label In the chain.
 * @property {string} word In the name of a form.
 * @property {Setting[]} [settings]
 * @property {(dataset: Dataset, range: Range) => object} [initial] The fields of a new one.
 */

const DAY = 86_400;
const AGGREGATED_SAMPLES = 4;

/**
 * An odd window of about a twentieth of a line, which keeps its features.
 * @type {(dataset: ShownDataset, least: number, most: number) => number}
 */
export function windowFor({ sampleCount, stored, form }, least, most) {
  // A crop makes a line shorter, and its features no narrower.
  const isAggregated = form?.transforms?.some((one) => one.aggregate);
  const length = stored && !isAggregated ? stored.sampleCount : sampleCount;
  const wanted = Math.min(Math.max(length / 20, least), most);
  return Math.min(2 * Math.floor(wanted / 2) + 1, sampleCount);
}

/** @type {Record<Kind, Description>} */
export const TRANSFORMS = {
  crop: {
    label: "Crop",
    word: "cropped",
    settings: [
      { field: "x0", label: "From", input: "x", placeholder: "start" },
      { field: "x1", label: "To", input: "x", placeholder: "end" },
    ],
    initial({ x }, { x0, x1 }) {
      const inView = x.filter((place) => place >= x0 && place <= x1);
      return { x0: inView[0], x1: inView.at(-1) };
    },
  },
  log: { label: "Logarithm", word: "log" },
  center: { label: "Centre on the mean", word: "centred" },
  standardize: { label: "Standardise (z-score, SNV)", word: "standardised" },
  minMax: { label: "Scale from 0 to 1", word: "0 to 1" },
  unitNorm: { label: "Scale to length 1", word: "length 1" },
  unitArea: { label: "Scale to area 1", word: "area 1" },
  rebase: {
    label: "Rebase to 100",
    word: "rebased",
    settings: [{ field: "x", label: "At", input: "x", placeholder: "first value" }],
  },
  difference: { label: "Change from the last sample", word: "changes" },
  cumulative: { label: "Running sum", word: "running sum" },
  smooth: {
    label: "Smooth or differentiate",
    word: "smoothed",
    settings: [
      { field: "window", label: "Window", input: "number" },
      { field: "order", label: "Order", input: "number", placeholder: "least" },
      { field: "derivative", label: "Derivative", input: "number", placeholder: "0" },
    ],
    initial: (dataset) => ({ window: windowFor(dataset, 3, 31) }),
  },
  baseline: {
    label: "Subtract the baseline",
    word: "less baseline",
    settings: [
      {
        field: "method",
        label: "Method",
        input: [
          ["linear", "Straight line"],
          ["rubberband", "Rubber band"],
        ],
      },
    ],
  },
  anomaly: { label: "Subtract the median line", word: "less median" },
  aggregate: {
    label: "Aggregate over bins of x",
    word: "aggregated",
    settings: [
      { field: "step", label: "Step", input: "text", placeholder: "10, or day, week, month, year" },
      {
        field: "method",
        label: "Method",
        input: [
          ["mean", "Mean"],
          ["sum", "Sum"],
          ["min", "Minimum"],
          ["max", "Maximum"],
        ],
      },
      { field: "origin", label: "Bins start at", input: "x", placeholder: "first x" },
      { field: "timeZone", label: "Time zone", input: "text", placeholder: "as read" },
    ],
    initial: (dataset) => ({ step: binWidth(dataset) }),
  },
};

/**
 * A round step that puts a few samples into each bin.
 * @param {Dataset} dataset
 */
function binWidth({ x, xAxis }) {
  const width = (AGGREGATED_SAMPLES * (x[x.length - 1] - x[0])) / (x.length - 1) || 1;
  if (xAxis?.scale !== "SCALE_DATE" || width < DAY / 12) return `${Number(width.toPrecision(1))}`;
  const days = { day: 1, week: 7, month: 31 };
  return Object.entries(days).find(([, length]) => length * DAY >= width)?.[0] ?? "year";
}

/** @param {Transform} transform */
export const kindOf = (transform) => /** @type {Kind} */ (Object.keys(transform)[0]);

/**
 * Such as "deaths, log, smoothed".
 * @type {(form: Form, stored: Dataset | undefined) => string}
 */
export function formName({ variable, transforms = [] }, stored) {
  const words = transforms.map((one) =>
    one.smooth?.derivative
      ? `derivative ${one.smooth.derivative}`
      : (TRANSFORMS[kindOf(one)]?.word ?? kindOf(one)),
  );
  const name = variable ?? stored?.variables[0]?.name;
  return [...(name ? [name] : []), ...words].join(", ") || "the stored values";
}
