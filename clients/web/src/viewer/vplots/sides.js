import { button, field, toggle } from "../controls.js";
import { html, show } from "../dom.js";
import { quantityChooser, variableOf } from "../groups/quantities.js";
import { icon } from "../icons.js";
import { categoryControls } from "./categories.js";
import { sideChoices, splitBy } from "./choices.js";
import { pinControls } from "./pins.js";

/** @import { Quantity } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */
/** @import { Choices } from "./choices.js" */

/**
 * The controls for what is compared.
 * @param {App} app
 * @param {Choices} choices
 */
export function sideControls(app, choices) {
  const { store } = app;
  const sides = html("select", { "aria-label": "Sides" });
  sides.addEventListener("change", () =>
    choices.set({ sides: sides.value, categories: [], ...unranged() }),
  );
  const chooser = quantityChooser(
    "Quantity",
    (quantity) => quantity && choices.set({ quantity, ...unranged() }),
  );
  const chips = html("div", { class: "chips" });
  const add = button("Add", () => {
    const { several, quantity } = choices.now;
    if (quantity) choices.set({ several: [...several, quantity] });
  });
  const pins = pinControls(app, choices);
  const categories = categoryControls(choices);
  const normalize = toggle("Each from 0 to 1", (on) =>
    choices.set({ normalize: on, ...unranged() }),
  );
  const selectedOnly = toggle("Selected lines only", (on) => choices.set({ selectedOnly: on }));
  const quantity = html("div", { class: "field" }, html("span", {}, "Quantity"), chooser.element);
  chooser.element.after(add);
  const element = html(
    "div",
    { class: "vplot-sides" },
    field("Sides", sides),
    categories.element,
    quantity,
    chips,
    normalize.element,
    selectedOnly.element,
    pins.element,
  );

  /** A range or a bandwidth means nothing for another quantity. */
  function unranged() {
    const { bins, points, keepOrder } = choices.now.binning;
    return { binning: { bins, points, keepOrder } };
  }

  /** @type {(name: string, remove: () => void) => HTMLElement} */
  const chip = (name, remove) =>
    html(
      "button",
      { type: "button", class: "chip", "aria-label": `Remove ${name}`, onclick: remove },
      html("span", { class: "name" }, name),
      icon("close"),
    );

  let listed = "";
  function update() {
    const { dataset, steps } = store.state;
    const { now } = choices;
    if (!dataset) return;
    const options = sideChoices(store.state);
    if (JSON.stringify(options) !== listed) {
      listed = JSON.stringify(options);
      show(sides, ...options.map(([value, text]) => html("option", { value }, text)));
    }
    sides.value = now.sides;
    chooser.update(dataset, now.quantity);
    /** @param {Quantity} one */
    const nameOf = (one) => variableOf(one, dataset).name;
    const hadFocus = chips.matches(":focus-within");
    const several = now.several.map((one, i) =>
      chip(nameOf(one), () => choices.set({ several: now.several.toSpliced(i, 1) })),
    );
    show(chips, ...(now.sides === "several" ? several : []));
    if (hadFocus) (several[0] ?? sides).focus();
    normalize.input.checked = now.normalize;
    add.hidden = normalize.element.hidden = now.sides !== "several";
    add.disabled = now.several.some((one) => JSON.stringify(one) === JSON.stringify(now.quantity));
    selectedOnly.input.checked = now.selectedOnly;
    selectedOnly.element.hidden = !steps.length || ["rest", "all", "pinned"].includes(now.sides);
    pins.element.hidden = now.sides !== "pinned";
    pins.update();
    const split = splitBy(now.sides);
    categories.update(split ? variableOf(split, dataset).categories : []);
  }
  return { element, update };
}
