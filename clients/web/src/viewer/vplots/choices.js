import { variableOf } from "../groups/quantities.js";

/** @import { Comparison, Dataset, Quantity, Step, VPlotStyle } from "../../client/index.js" */
/** @import { State } from "../store.js" */

/**
 * @typedef {object} Chosen
 * @property {string} sides A key of `sideChoices`.
 * @property {Quantity | undefined} quantity
 * @property {Quantity[]} several The sides, when those are quantities.
 * @property {boolean} normalize Whether each of those runs from 0 to 1.
 * @property {Step[][]} pinned
 * @property {Comparison} binning
 * @property {VPlotStyle} style Of the large picture; the small one is left to the server.
 */

const FIRST_SEVERAL = 4;

/** What the user has chosen to compare, and how. */
export class Choices extends EventTarget {
  now = initial();

  /** @param {Partial<Chosen>} changes */
  set(changes) {
    this.now = { ...this.now, ...changes };
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Dataset} dataset */
  reset(dataset) {
    const { axes, x } = dataset;
    const all = axes.length ? axes.map(({ name }) => name) : x.map(String);
    const numeric = all.filter((_, i) => !/CATEGORICAL|DATE/.test(axes[i]?.scale ?? ""));
    const count = Math.min(numeric.length, FIRST_SEVERAL);
    const several = Array.from({ length: count }, (_, i) => ({
      axis: numeric[Math.floor((i * (numeric.length - 1)) / Math.max(count - 1, 1))],
    }));
    const quantity = axes.length ? (several[0] ?? { axis: all[0] }) : { axis: all[x.length >> 1] };
    this.set({ ...initial(), several, quantity, normalize: axes.length > 0 });
  }
}

/** @returns {Chosen} */
function initial() {
  const nothing = { quantity: undefined, several: [], pinned: [], binning: {}, style: {} };
  return { sides: "rest", normalize: false, ...nothing };
}

/**
 * @param {State} state
 * @returns {[string, string][]} Keys and their labels.
 */
export function sideChoices({ dataset, groups }) {
  const { axes = [], attributes = [] } = dataset ?? {};
  /** @type {(kind: string, variables: typeof axes) => [string, string][]} */
  const categorical = (kind, variables) =>
    variables
      .filter(({ scale }) => scale === "SCALE_CATEGORICAL")
      .map(({ name }) => [JSON.stringify({ [kind]: name }), `Groups of ${name}`]);
  /** @type {[string, string][]} */
  const charted = groups ? [["chart", "The groups in the chart"]] : [];
  return [
    ["rest", "Selection and the rest"],
    ["all", "Selection and all lines"],
    ["pinned", "Pinned selections"],
    ["several", axes.length ? "Several axes" : "Several samples"],
    ...charted,
    ...categorical("axis", axes),
    ...categorical("attribute", attributes),
  ];
}

/**
 * Groups and quantities are compared within the selection, if there is one.
 * @param {Chosen} chosen
 * @param {State} state
 * @returns {Comparison | string} Or what the user must do first.
 */
export function comparisonOf(chosen, { dataset, steps, groups }) {
  const { sides, quantity, several, normalize, pinned } = chosen;
  if (sides === "several") {
    if (several.length < 2) return "Add two or more to compare them.";
    return {
      sides: several.map((one) => ({ name: variableOf(one, dataset).name, steps, quantity: one })),
      normalize,
    };
  }
  const current = { name: "Selection", steps };
  if (sides === "pinned") {
    const kept = pinned.map((steps, i) => ({ name: `Pinned ${i + 1}`, steps }));
    const all = steps.length && !isPinned(steps, pinned) ? [...kept, current] : kept;
    return all.length < 2 ? "Pin a selection, then make another." : { sides: all, quantity };
  }
  if (sides === "rest" || sides === "all") {
    if (!steps.length) return "Select some lines to compare them.";
    const rest = { name: "The rest", steps: [...steps, { invert: {} }] };
    return { sides: [current, sides === "rest" ? rest : {}], quantity };
  }
  const groupBy = sides === "chart" ? groups?.grouping : { quantity: JSON.parse(sides) };
  return { sides: [{ steps }], quantity, groupBy };
}

/** @type {(steps: Step[], pinned: Step[][]) => boolean} */
export const isPinned = (steps, pinned) =>
  pinned.some((one) => JSON.stringify(one) === JSON.stringify(steps));
