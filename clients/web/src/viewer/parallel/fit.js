import { placed } from "../brushes/editing.js";
import { button, dialog, dropdown, field, numberInput } from "../controls.js";
import { html } from "../dom.js";
import { messageOf } from "../format.js";
import { layoutOf, showAxes, shownAxes } from "./layout.js";
import { conditionsOf, including, withConditions } from "./sketch.js";

/** @import { Fit, FitAxesResponse } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

/** @type {[Fit, string][]} */
const METHODS = [
  ["deviations", "The mean ± standard deviations"],
  ["mean", "An interval around the mean"],
  ["densest", "The densest interval"],
];

/**
 * Places a brush or scales the axes from their statistics, or completes the active sketch.
 * @param {App} app
 */
export function fitDialog({ root, store, recipe, service }) {
  const { dataset, steps, active } = store.state;
  const [shown, sketched] = [shownAxes(store.state), conditionsOf(steps[active])];
  const [deviations, width] = ["Deviations", "Width %"].map((name) => numberInput(name, () => {}));
  [deviations.value, width.value] = ["1", "10"];
  const sizes = [field("Deviations", deviations), field("Width %", width)];
  const method = dropdown("Fit to", METHODS, offerSize);
  const lines = dropdown("Of", [
    ["all", "All lines"],
    ["selected", "The selected lines"],
  ]);
  Object.assign(lines, { value: sketched ? "selected" : "all", disabled: !steps.length });
  const boxes = shown.map(({ name, scale }) => {
    const open = !sketched?.some(({ axis }) => axis === name);
    return html("input", { type: "checkbox", checked: open && scale !== "SCALE_CATEGORICAL" });
  });
  const choices = shown.map(({ name }, i) => html("label", { class: "choice" }, boxes[i], name));
  const problem = html("p", { class: "problem", role: "status" });

  function offerSize() {
    sizes[0].hidden = method.value !== "deviations";
    sizes[1].hidden = !sizes[0].hidden;
  }

  /** @param {(fitted: FitAxesResponse) => void} use */
  async function fit(use) {
    const axes = shown.filter((_, i) => boxes[i].checked).map(({ name }) => name);
    try {
      if (!dataset || !axes.length) throw new Error("Tick at least one axis.");
      const fitted = await service.fitAxes({
        dataset: dataset.name,
        steps: lines.value === "selected" ? steps : [],
        layout: layoutOf(store.state),
        axes,
        method: METHODS[method.selectedIndex][0],
        ...(sizes[0].hidden
          ? { width: width.valueAsNumber / 100 }
          : { deviations: deviations.valueAsNumber }),
      });
      if (element.open) use(fitted);
      element.close();
    } catch (error) {
      problem.textContent = messageOf(error);
    }
  }

  /** @param {FitAxesResponse} fitted */
  function brush({ ranges }) {
    const axes = ranges?.axes ?? [];
    if (!sketched) {
      const mode = lines.value === "selected" ? "keep" : store.state.mode;
      return recipe.change(...placed({ ...store.state, steps, mode }, { ranges: { axes } }));
    }
    const completed = axes.reduce(
      (step, condition) => withConditions(step, including(store.state, step, condition)),
      steps[active],
    );
    recipe.change(steps.with(active, completed));
  }

  const actions = html(
    "div",
    { class: "actions" },
    problem,
    button("Scale the axes", () => fit(({ layout }) => showAxes(store, layout?.axes))),
    button(sketched ? "Complete the sketch" : "Brush", () => fit(brush), {
      class: "button primary",
    }),
  );
  offerSize();
  const fields = [field("Fit to", method), ...sizes, field("Of", lines)];
  const list = html("div", { class: "choices", role: "group", "aria-label": "Axes" }, ...choices);
  const element = dialog(root, "Fit to statistics", ...fields, list, actions);
}
