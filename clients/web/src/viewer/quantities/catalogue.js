import { brushOf } from "../brushes/tools.js";
import { valueText } from "../format.js";
import { variableOf, variablesOf } from "../groups/quantities.js";
import { periodOf, periodText } from "../plot/periods.js";

/** @import { Dataset, Quantity, Step } from "../../client/index.js" */

/** The quantities that are worked out from a line, by their field in `Quantity`. */
const MEASURES = {
  value: "Value at",
  mean: "Mean",
  deviation: "Deviation",
  minimum: "Minimum",
  maximum: "Maximum",
  change: "Change",
  totalVariation: "Total variation",
  component: "Principal component",
  distance: "Distance from the median",
  queryDistance: "Distance from the query",
  matchX: "Match at",
};

/** @typedef {keyof typeof MEASURES} Measure */

const MEASURE_NAMES = /** @type {Measure[]} */ (Object.keys(MEASURES));
/** @type {Measure[]} The others would mix the units of parallel axes. */
const OF_PARALLEL_AXES = ["totalVariation", "component", "distance", "queryDistance"];
/** @type {Measure[]} */
const IN_UNITS_OF_Y = [
  "value",
  "mean",
  "deviation",
  "minimum",
  "maximum",
  "change",
  "totalVariation",
];

/** @param {Quantity} quantity */
export const measureOf = (quantity) => MEASURE_NAMES.find((name) => quantity[name]);

/**
 * Whether the steps have the brush that a quantity goes by, if it goes by one.
 * @type {(quantity: Quantity | undefined, steps: Step[]) => boolean}
 */
export function isAvailable(quantity, steps) {
  const kinds = steps.map((step) => brushOf(step)?.kind);
  if (quantity?.matchX) return kinds.includes("shape");
  return !quantity?.queryDistance || kinds.includes("shape") || kinds.includes("similar");
}

/**
 * The quantities that the steps' query gives each line; none without one.
 * @type {(steps: Step[]) => Quantity[]}
 */
export const quantitiesOfQuery = (steps) =>
  [{ queryDistance: {} }, { matchX: {} }].filter((quantity) => isAvailable(quantity, steps));

/** @param {Quantity | undefined} quantity */
export const dependsOnSelection = (quantity) =>
  Boolean(quantity?.distance ?? quantity?.queryDistance ?? quantity?.matchX);

/**
 * What can be chosen, each with the settings that it starts with.
 * @type {(dataset: Dataset, steps: Step[]) => { label: string, quantity: Quantity }[]}
 */
export function quantityChoices(dataset, steps) {
  const { x, axes } = dataset;
  /** @type {Partial<Record<Measure, object>>} */
  const settings = {
    value: { x: x[x.length >> 1] },
    change: { x0: x[0], x1: x.at(-1) },
    component: { number: 1 },
  };
  const measures = (axes.length ? OF_PARALLEL_AXES : MEASURE_NAMES).filter((name) =>
    isAvailable({ [name]: {} }, steps),
  );
  return [
    ...variablesOf(dataset).map(([quantity, { name }]) => ({ label: name, quantity })),
    ...measures.map((name) => ({
      label: MEASURES[name],
      quantity: { [name]: settings[name] ?? {} },
    })),
  ];
}

/**
 * A quantity in words, with its settings.
 * @type {(quantity: Quantity, dataset: Dataset) => string}
 */
export function quantityName(quantity, dataset) {
  const measure = measureOf(quantity);
  if (!measure) return quantity.id ? "Id" : variableOf(quantity, dataset).name;
  /** @type {{ x?: number, x0?: number, x1?: number, number?: number, relative?: boolean }} */
  const { x, x0, x1, number, relative } = quantity[measure] ?? {};
  const words = [
    number ? `Component ${number}` : MEASURES[measure],
    x !== undefined && placeText(x, dataset),
    x0 !== undefined && `from ${placeText(x0, dataset)}`,
    x1 !== undefined && `to ${placeText(x1, dataset)}`,
    relative && "(%)",
  ];
  return words.filter(Boolean).join(" ");
}

/**
 * The name over a quantity's numbers on the shown form, which says if they are of logarithms.
 * @type {(quantity: Quantity, dataset: Dataset) => string}
 */
export function quantityTitle(quantity, dataset) {
  const measure = measureOf(quantity);
  const isOfLogarithms = dataset.yAxis?.isLog10 && measure && IN_UNITS_OF_Y.includes(measure);
  return `${quantityName(quantity, dataset)}${isOfLogarithms ? " (log10)" : ""}`;
}

/**
 * An x, as exact as the spacing of the samples calls for.
 * @type {(x: number, dataset: Dataset) => string}
 */
export function placeText(x, dataset) {
  const { x: samples, xAxis } = dataset;
  const period = periodOf(dataset);
  if (period) return periodText(period, x);
  const spacing = samples[1] - samples[0] || 1;
  return valueText(x, xAxis, xAxis?.scale === "SCALE_DATE" ? spacing : spacing / 10);
}

/** @type {(a: Quantity | undefined, b: Quantity | undefined) => boolean} */
export const isSame = (a, b) => spelling(a) === spelling(b);

/**
 * One text for a quantity, whether the viewer wrote it or the server, which prints defaults too.
 * @param {Quantity | undefined} quantity
 */
function spelling(quantity) {
  /** @type {(key: string, value: any) => unknown} */
  function plain(_, value) {
    if (value === false || (Array.isArray(value) && !value.length)) return undefined;
    return value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;
  }
  return JSON.stringify(quantity, plain);
}

/**
 * Whether a part of a link has the form of a quantity. The server checks what is in it.
 * @param {any} linked
 * @returns {linked is Quantity}
 */
export function isQuantity(linked) {
  const names = [linked?.name, linked?.axis, linked?.attribute];
  if (names.some((name) => typeof name === "string")) return true;
  const settings = linked?.[measureOf(linked ?? {}) ?? "id"];
  /** @param {unknown} value */
  const isSetting = (value) => typeof value === "boolean" || Number.isFinite(value);
  return settings?.constructor === Object && Object.values(settings).every(isSetting);
}
