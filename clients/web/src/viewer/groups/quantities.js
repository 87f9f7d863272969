import { BY_CLASS } from "../classes/classes.js";
import { html, show } from "../dom.js";
import { valueText } from "../format.js";
import { coordinateInput } from "../panels/coordinate.js";

/** @import { Dataset, Quantity, Variable } from "../../client/index.js" */

const MOST_BARS = 50; // The categories that the server gives a bar each

/**
 * A quantity's name and scale, as far as they are known without asking the server.
 * @type {(quantity: Quantity | undefined, dataset: Dataset | undefined) => Variable}
 */
export function variableOf(quantity, dataset) {
  const { name, axis = name, attribute = name, distance, totalVariation } = quantity ?? {};
  const known =
    dataset?.axes.find((one) => one.name === axis) ??
    dataset?.attributes.find((one) => one.name === attribute) ??
    dataset?.axes[Number(axis)];
  if (known) return known;
  /** @type {Variable} */
  const plain = {
    name: `${axis ?? attribute}`,
    scale: "SCALE_LINEAR",
    categories: [],
    categoryCount: 0,
    unit: "",
  };
  if (quantity?.lineClass) return { ...plain, name: "Class", scale: "SCALE_CATEGORICAL" };
  if (distance) return { ...plain, name: "Distance" };
  if (quantity?.queryDistance) return { ...plain, name: "Distance from the query" };
  if (quantity?.matchX) {
    const isDated = dataset?.xAxis?.scale === "SCALE_DATE";
    return { ...plain, name: "Match at", scale: isDated ? "SCALE_DATE" : plain.scale };
  }
  if (totalVariation) return { ...plain, name: "Total variation" };
  if (!dataset?.yAxis || !dataset.x.includes(Number(axis))) return plain;
  const step = (dataset.x[1] - dataset.x[0]) / 10 || 1;
  return { ...dataset.yAxis, name: `At ${valueText(Number(axis), dataset.xAxis, step)}` };
}

/**
 * The same text for all ways of naming one quantity.
 * @type {(quantity: Quantity | undefined, dataset: Dataset | undefined) => string}
 */
export function quantityKey(quantity, dataset) {
  if (!quantity) return "";
  const isDerived = (quantity.name ?? quantity.axis ?? quantity.attribute) === undefined;
  return `${isDerived ? "derived" : "named"} ${variableOf(quantity, dataset).name}`;
}

/**
 * The axes and attributes, each once, though a categorical axis is an attribute as well.
 * @param {Dataset} dataset
 * @returns {[Quantity, Variable][]}
 */
export function variablesOf({ axes, attributes }) {
  /** @type {(kind: string, variables: Variable[]) => [Quantity, Variable][]} */
  const named = (kind, variables) => variables.map((one) => [{ [kind]: one.name }, one]);
  const others = attributes.filter(({ name }) => !axes.some((axis) => axis.name === name));
  return [...named("axis", axes), ...named("attribute", others)];
}

/**
 * Every quantity of a dataset. One sample of a series, the middle one, stands for all.
 * @param {Dataset} dataset
 * @returns {[Quantity, string][]}
 */
export function quantitiesOf(dataset) {
  const { axes, x, yAxis } = dataset;
  const units = yAxis?.isLog10 ? " (log10)" : "";
  /** @type {[Quantity, string][]} */
  const named = variablesOf(dataset).map(([quantity, { name }]) => [quantity, name]);
  /** @type {[Quantity, string][]} */
  const sample = axes.length ? [] : [[{ axis: `${x[x.length >> 1]}` }, `Value${units} at`]];
  return [
    ...named,
    ...sample,
    [{ totalVariation: {} }, `Total variation${units}`],
    [{ distance: {} }, "Distance"],
  ];
}

/**
 * The quantity to chart at first: not one that all lines share, nor a name that few lines share.
 * @param {Dataset} dataset
 */
export function firstToChart(dataset) {
  const quantities = quantitiesOf(dataset).map(([quantity]) => quantity);
  const telling = quantities.find((quantity) => {
    const { scale, categoryCount } = variableOf(quantity, dataset);
    return scale !== "SCALE_CATEGORICAL" || (categoryCount > 1 && categoryCount <= MOST_BARS);
  });
  return telling ?? quantities[0];
}

/**
 * A list of the quantities, with a place to type x for a sample of a series.
 * @param {string} label
 * @param {(quantity: Quantity | undefined) => void} change
 * @param {string} [none] The name of the choice of no quantity, if that is one.
 */
export function quantityChooser(label, change, none) {
  const select = html("select", { "aria-label": label });
  const element = html("span", { class: "chooser" });
  /** @type {[Quantity | undefined, string][]} */ let choices = [];
  /** @type {Dataset | undefined} */ let listed;
  /** @type {ReturnType<typeof coordinateInput>} */ let place;
  select.addEventListener("change", () => change(choices[select.selectedIndex][0]));

  let listedExtras = "";

  /** @type {(dataset: Dataset, extras: Quantity[]) => void} */
  function list(dataset, extras) {
    listed = dataset;
    listedExtras = JSON.stringify(extras);
    choices = none ? [[undefined, none], ...quantitiesOf(dataset)] : quantitiesOf(dataset);
    for (const extra of extras) choices.push([extra, variableOf(extra, dataset).name]);
    place = coordinateInput(`${label}: x`, dataset.xAxis, (typed = dataset.x[0]) => {
      const x = dataset.x.reduce((a, b) => (Math.abs(b - typed) < Math.abs(a - typed) ? b : a));
      change({ axis: `${x}` });
    });
    show(select, ...choices.map(([, name]) => html("option", {}, name)));
    show(element, select, place.element);
  }

  return {
    element,
    /** @type {(dataset: Dataset, quantity: Quantity | undefined, hasClasses?: boolean, ofQuery?: Quantity[]) => void} */
    update(dataset, quantity, hasClasses = false, ofQuery = []) {
      const extras = hasClasses ? [BY_CLASS, ...ofQuery] : ofQuery;
      if (dataset !== listed || JSON.stringify(extras) !== listedExtras) list(dataset, extras);
      const variable = variableOf(quantity, dataset);
      const x = quantity?.axis ?? quantity?.name;
      const sample = !dataset.axes.length && !!x && !dataset.attributes.includes(variable);
      const key = quantityKey(quantity, dataset);
      select.selectedIndex = choices.findIndex(([one]) =>
        sample ? one?.axis !== undefined : quantityKey(one, dataset) === key,
      );
      place.element.hidden = !sample;
      if (sample) place.update(Number(x));
    },
  };
}
