import { placed } from "../brushes/editing.js";
import { button, dialog, dropdown, field } from "../controls.js";
import { html, show } from "../dom.js";
import { whole } from "../format.js";
import { coordinateInput } from "./coordinate.js";

/** @import { AttributeBrush, Variable } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

/**
 * Asks for categories or a range of an attribute, and makes a step of them.
 * @param {App} app
 */
export function attributeDialog({ root, store, recipe }) {
  const attributes = store.state.dataset?.attributes ?? [];
  const choices = html("div", { class: "choices" });
  /** @type {AttributeBrush} */
  let attribute;

  /** @param {Variable} variable */
  function offerChoices(variable) {
    attribute = { name: variable.name };
    const categorical = variable.scale === "SCALE_CATEGORICAL";
    show(choices, ...(categorical ? categories(variable) : bounds(variable)));
    enable();
  }

  function enable() {
    apply.disabled =
      !attribute.categories?.length && (attribute.min ?? attribute.max) === undefined;
  }

  /** @param {Variable} variable */
  function categories({ categories: names, categoryCount }) {
    function onchange() {
      attribute.categories = names.filter((_, i) => boxes[i].checked);
      enable();
    }
    const boxes = names.map(() => html("input", { type: "checkbox", onchange }));
    const note = `These are the first ${whole(names.length)} of ${whole(categoryCount)}.`;
    return [
      ...names.map((name, i) => html("label", { class: "choice" }, boxes[i], name)),
      categoryCount > names.length && html("p", { class: "muted" }, note),
    ];
  }

  /** @param {Variable} variable */
  function bounds(variable) {
    return /** @type {const} */ (["min", "max"]).map((bound) => {
      const label = bound === "min" ? "From" : "To";
      const input = coordinateInput(label, variable, (value) => {
        attribute[bound] = value;
        enable();
      });
      attribute[bound] = variable[bound];
      input.update(variable[bound]);
      return field(label, input.element);
    });
  }

  /** @param {"add" | "remove" | "keep"} mode */
  function finish(mode) {
    recipe.change(...placed({ steps: store.state.steps, mode }, { attribute }));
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
