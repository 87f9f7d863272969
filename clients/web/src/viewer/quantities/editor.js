import { dropdown, field, toggle } from "../controls.js";
import { html, show } from "../dom.js";
import { coordinateInput } from "../panels/coordinate.js";
import { isSame, measureOf, quantityChoices, quantityName } from "./catalogue.js";

/** @import { Dataset, Quantity, Step } from "../../client/index.js" */

/** @typedef {{ element: HTMLElement, update: (settings: Record<string, any>) => void }} Setting */
/** @typedef {(changes: object) => void} Adjust */

const MOST_COMPONENTS = 16; // As in quantity.proto

/**
 * A list of the quantities, with fields for the settings of the chosen one.
 * @param {string} label
 * @param {(quantity: Quantity) => void} change
 */
export function quantityEditor(label, change) {
  const select = html("select", { "aria-label": label });
  const fields = html("div", { class: "quantity-settings" });
  const element = html("div", { class: "quantity-editor" }, select, fields);
  /** @type {ReturnType<typeof quantityChoices>} */ let choices = [];
  /** @type {Setting[]} */ let settings = [];
  /** @type {Quantity} */ let current = {};
  /** @type {Dataset | undefined} */ let shownDataset;
  let listed = "";
  select.addEventListener("change", () => change(choices[select.selectedIndex].quantity));

  /** @type {Adjust} */
  function adjust(changes) {
    const measure = measureOf(current);
    if (measure) change({ ...current, [measure]: { ...current[measure], ...changes } });
  }

  /** @type {(quantity: Quantity, dataset: Dataset, steps: Step[]) => void} */
  function update(quantity, dataset, steps) {
    const measure = measureOf(quantity);
    /** @param {{ quantity: Quantity }} choice */
    const isChosen = (choice) =>
      measure ? measure in choice.quantity : isSame(choice.quantity, quantity);
    choices = quantityChoices(dataset, steps);
    if (!choices.some(isChosen)) choices.push({ label: quantityName(quantity, dataset), quantity });
    const labels = choices.map((choice) => choice.label);
    if (JSON.stringify(labels) !== listed) {
      listed = JSON.stringify(labels);
      show(select, ...labels.map((text) => html("option", {}, text)));
    }
    select.selectedIndex = choices.findIndex(isChosen);
    if (measure !== measureOf(current) || dataset !== shownDataset) {
      settings = settingsOf(measure, dataset, label, adjust);
      show(fields, ...settings.map((setting) => setting.element));
    }
    current = quantity;
    shownDataset = dataset;
    for (const setting of settings) setting.update((measure && quantity[measure]) ?? {});
  }
  return { element, update };
}

/** @type {(measure: string | undefined, dataset: Dataset, label: string, adjust: Adjust) => Setting[]} */
function settingsOf(measure, dataset, label, adjust) {
  /**
   * @param {string} name
   * @param {string} word
   * @param {number} [fallback] For an empty field, if the setting cannot be left out.
   * @returns {Setting}
   */
  function place(name, word, fallback) {
    const input = coordinateInput(`${label}: ${word}`, dataset.xAxis, (x = fallback) =>
      adjust({ [name]: x }),
    );
    if (fallback === undefined) input.element.placeholder = name === "x0" ? "the start" : "the end";
    return { element: field(word, input.element), update: (now) => input.update(now[name]) };
  }

  switch (measure) {
    case "value":
      return [place("x", "at", dataset.x[0])];
    case "mean":
    case "deviation":
    case "minimum":
    case "maximum":
      return [place("x0", "from"), place("x1", "to")];
    case "change":
      return [
        place("x0", "from", dataset.x[0]),
        place("x1", "to", dataset.x.at(-1)),
        percentSetting(adjust),
      ];
    case "component":
      return [componentSetting(`${label}: number`, dataset, adjust)];
    default:
      return [];
  }
}

/** @type {(adjust: Adjust) => Setting} */
function percentSetting(adjust) {
  const { element, input } = toggle("In percent", (relative) => adjust({ relative }));
  return { element, update: ({ relative = false }) => Object.assign(input, { checked: relative }) };
}

/** @type {(label: string, dataset: Dataset, adjust: Adjust) => Setting} */
function componentSetting(label, { sampleCount }, adjust) {
  /** @type {[string, string][]} */
  const numbers = [];
  for (let number = 1; number <= Math.min(Math.max(sampleCount, 2), MOST_COMPONENTS); number++) {
    numbers.push([`${number}`, `${number}`]);
  }
  const select = dropdown(label, numbers, (number) => adjust({ number: Number(number) }));
  return {
    element: field("number", select),
    update: ({ number }) => Object.assign(select, { value: `${number}` }),
  };
}
