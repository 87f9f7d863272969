import { placed } from "../brushes/editing.js";
import { button, dialog, dropdown, field } from "../controls.js";
import { html, show } from "../dom.js";
import { whole } from "../format.js";
import { rangeInput } from "./range-input.js";

/** @import { AttributeBrush, Variable } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

/**
 * Asks for categories or a range of an attribute, and makes a step of them.
 * @param {App} app
 */
export function attributeDialog({ root, store, recipe }) {
  const attributes = store.state.dataset?.attributes ?? [];
  const choices = html("div", { class: "choices" });
  /** @type {() => AttributeBrush | undefined} The brush that is asked for, if it makes sense. */
  let chosen;

  /** @param {Variable} variable */
  function offerChoices(variable) {
    const categorical = variable.scale === "SCALE_CATEGORICAL";
    apply.disabled = categorical;
    show(choices, ...(categorical ? categories(variable) : bounds(variable)));
  }

  /** @param {Variable} variable */
  function categories({ name, categories: names, categoryCount }) {
    /** @type {() => string[]} */
    const ticked = () => names.filter((_, i) => boxes[i].checked);
    chosen = () => ({ name, categories: ticked() });
    const onchange = () => Object.assign(apply, { disabled: !ticked().length });
    const boxes = names.map(() => html("input", { type: "checkbox", onchange }));
    const note = `These are the first ${whole(names.length)} of ${whole(categoryCount)}.`;
    return [
      ...names.map((name, i) => html("label", { class: "choice" }, boxes[i], name)),
      categoryCount > names.length && html("p", { class: "muted" }, note),
    ];
  }

  /** @param {Variable} variable */
  function bounds(variable) {
    const range = rangeInput({
      labels: ["From", "To"],
      variable,
      open: true,
      check: ({ min, max }) => (min ?? max) === undefined && "At least one end is needed.",
    });
    range.update(variable);
    chosen = () => {
      const ends = range.read();
      return ends && { name: variable.name, ...ends };
    };
    return [html("div", { class: "field" }, html("span", {}, "Range"), range.element)];
  }

  /** @param {"add" | "remove" | "keep"} mode */
  function finish(mode) {
    const attribute = chosen();
    if (!attribute) return;
    recipe.change(...placed({ ...store.state, mode }, { attribute }));
    element.close();
  }

  const apply = html(
    "fieldset",
    { class: "actions" },
    button("Remove", () => finish("remove")),
    button("Keep only these", () => finish("keep")),
    button("Add", () => finish("add"), { class: "button primary" }),
  );
  const names = dropdown(
    "Attribute",
    attributes.map(({ name }, i) => [`${i}`, name]),
    (i) => offerChoices(attributes[Number(i)]),
  );
  offerChoices(attributes[0]);
  const element = dialog(root, "Select by attribute", field("Attribute", names), choices, apply);
}
