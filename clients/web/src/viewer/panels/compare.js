import { button, toggle } from "../controls.js";
import { html } from "../dom.js";
import { Choices } from "../vplots/choices.js";
import { enlarge } from "../vplots/enlarged.js";
import { vplotFigure } from "../vplots/figure.js";
import { sideControls } from "../vplots/sides.js";

/** @import { App } from "../workspace.js" */

/**
 * A v-plot of the selection against other lines, or of its groups or axes. It is offered once there
 * is a selection or a chart of groups.
 * @param {App} app
 */
export function comparePanel(app) {
  const { store, signal } = app;
  const choices = new Choices(store);
  const sides = sideControls(app, choices);
  const figure = vplotFigure(app, choices, () => ({ style: { title: "" } }));
  const opened = toggle("Compare", (on) => {
    const { steps, groups } = store.state;
    const needsSelection = ["rest", "all"].includes(choices.now.sides);
    const hasOnlyChart = groups && !steps.length;
    choices.set(on && needsSelection && hasOnlyChart ? { open: on, sides: "chart" } : { open: on });
    if (on) element.scrollIntoView({ block: "nearest" });
  });
  opened.element.title = "The distributions of selections, groups or axes, back to back";
  const larger = button("Enlarge", () => enlarge(app, choices), { class: "button small" });
  const header = html("header", {}, opened.element, larger);
  const body = html("div", { class: "stack" }, sides.element, figure.element);
  const element = html("section", { "aria-label": "Compare", class: "compare" }, header, body);

  function update() {
    const { steps, groups } = store.state;
    const { open } = choices.now;
    opened.input.checked = open;
    element.hidden = !(open || steps.length || groups);
    body.hidden = larger.hidden = !open;
    sides.update();
    figure.update();
  }
  choices.addEventListener("change", update);
  store.watch(["steps", "moving", "dark", "failure"], update);
  store.watch(["connection"], figure.retry);
  signal.addEventListener("abort", figure.close);
  return element;
}
