import { BY_CLASS } from "../classes/classes.js";
import { sizeOf } from "../groups/labels.js";
import { variableOf, variablesOf } from "../groups/quantities.js";

/** @import { Comparison, Dataset, Grouping, Quantity, Step, VPlotStyle } from "../../client/index.js" */
/** @import { State, Store } from "../store.js" */

/** @typedef {{ name: string, steps: Step[] }} Pin */

/**
 * @typedef {object} Chosen
 * @property {boolean} open Whether the panel is.
 * @property {string} sides A key of `sideChoices`.
 * @property {Quantity} quantity
 * @property {Quantity[]} several The sides, when those are quantities.
 * @property {boolean} normalize Whether each of those runs from 0 to 1.
 * @property {Pin[]} pinned
 * @property {string[]} categories The two that are compared, or none for all.
 * @property {boolean} selectedOnly Whether groups and quantities are those of the selection.
 * @property {Comparison} binning
 * @property {VPlotStyle} style Of the large picture; the small one is left to the server.
 */

const FIRST_SEVERAL = 4;
const MOST_SIDES = 16;

/** What the user has chosen to compare, and how. It is kept in the store, and so in links. */
export class Choices extends EventTarget {
  #store;

  /** @param {Store} store */
  constructor(store) {
    super();
    this.#store = store;
    store.watch(["compare", "dataset", "classes", "groups"], () =>
      this.dispatchEvent(new Event("change")),
    );
  }

  /** @returns {Chosen} */
  get now() {
    const { state } = this.#store;
    const chosen = { ...defaultsFor(state.dataset), ...state.compare };
    const isOffered = sideChoices(state).some(([key]) => key === chosen.sides);
    return isOffered ? chosen : { ...chosen, sides: "rest" };
  }

  /** @param {Partial<Chosen>} changes */
  set(changes) {
    this.#store.set({ compare: { ...this.#store.state.compare, ...changes } });
  }
}

/**
 * Of the choices in a link, those that have the right form. The server checks what is in them.
 * @param {any} linked
 * @returns {Partial<Chosen> | undefined}
 */
export function linkedChoices(linked) {
  if (!linked) return undefined;
  const usual = Object.entries(defaultsFor(undefined));
  const fitting = usual.filter(([name, value]) => linked[name]?.constructor === value.constructor);
  /** @type {Partial<Chosen>} */
  const chosen = Object.fromEntries(fitting.map(([name]) => [name, linked[name]]));
  chosen.pinned &&= chosen.pinned.filter((pin) => typeof pin?.name === "string" && pin.steps);
  return chosen;
}

/**
 * @param {Dataset | undefined} dataset
 * @returns {Chosen}
 */
function defaultsFor(dataset) {
  const { axes = [], x = [] } = dataset ?? {};
  const numeric = axes.filter(({ scale }) => !/CATEGORICAL|DATE/.test(scale));
  const places = axes.length ? numeric.map(({ name }) => name) : x;
  const count = Math.min(places.length, FIRST_SEVERAL);
  const several = Array.from({ length: count }, (_, i) => ({
    axis: `${places[Math.floor((i * (places.length - 1)) / Math.max(count - 1, 1))]}`,
  }));
  return {
    open: false,
    sides: "rest",
    quantity: { axis: `${(numeric[0] ?? axes[0])?.name ?? x[x.length >> 1]}` },
    several,
    normalize: axes.length > 0,
    pinned: [],
    categories: [],
    selectedOnly: true,
    binning: {},
    style: {},
  };
}

/**
 * @param {State} state
 * @returns {[string, string][]} Keys and their labels.
 */
export function sideChoices({ dataset, classes, groups }) {
  /** @type {[string, string][]} */
  const categorical = (dataset ? variablesOf(dataset) : [])
    .filter(([, { categoryCount }]) => categoryCount > 1)
    .map(([quantity, { name }]) => [JSON.stringify(quantity), `Groups of ${name}`]);
  /** @type {[string, string][]} */
  const charted = groups ? [["chart", "The groups in the chart"]] : [];
  /** @type {[string, string][]} */
  const classified = classes.length ? [["classes", "The classes"]] : [];
  return [
    ["rest", "Selection and the rest"],
    ["all", "Selection and all lines"],
    ["pinned", "Pinned selections"],
    ["several", dataset?.axes.length ? "Several axes" : "Several samples"],
    ...classified,
    ...charted,
    ...categorical,
  ];
}

/**
 * The categorical quantity whose groups are the sides, if they are such.
 * @type {(sides: string) => Quantity | undefined}
 */
export const splitBy = (sides) => (sides.startsWith("{") ? JSON.parse(sides) : undefined);

/**
 * @param {Chosen} chosen
 * @param {State} state
 * @returns {Comparison | string} Or what the user must do first.
 */
export function comparisonOf(chosen, { dataset, steps, groups }) {
  const { sides, quantity, several, normalize, pinned } = chosen;
  const among = chosen.selectedOnly ? steps : [];
  if (sides === "several") {
    if (several.length < 2) return "Add two or more to compare them.";
    return {
      sides: several.map((one) => ({
        name: variableOf(one, dataset).name,
        steps: among,
        quantity: one,
      })),
      normalize,
    };
  }
  const current = { name: "Selection", steps };
  if (sides === "pinned") {
    const all = steps.length && !isPinned(steps, pinned) ? [...pinned, current] : pinned;
    return all.length < 2 ? "Pin a selection, then make another." : { sides: all, quantity };
  }
  if (sides === "rest" || sides === "all") {
    if (!steps.length) return "Select some lines to compare them.";
    const rest = { name: "The rest", steps: [...steps, { invert: {} }] };
    return { sides: [current, sides === "rest" ? rest : {}], quantity };
  }
  if (sides === "classes")
    return { sides: [{ steps: among }], quantity, groupBy: { quantity: BY_CLASS } };
  const split = splitBy(sides);
  const categories = chosen.categories.map((name) => ({ names: [name] }));
  const groupBy = split ? { quantity: split, categories } : groups && asSides(groups.grouping);
  return { sides: [{ steps: among }], quantity, groupBy };
}

/**
 * The same groups, or the server's choice if they are too many for a matrix.
 * @type {(grouping: Grouping) => Grouping}
 */
const asSides = (grouping) =>
  sizeOf(grouping) > MOST_SIDES ? { quantity: grouping.quantity } : grouping;

/** @type {(steps: Step[], pinned: Pin[]) => boolean} */
export const isPinned = (steps, pinned) =>
  pinned.some((pin) => JSON.stringify(pin.steps) === JSON.stringify(steps));
