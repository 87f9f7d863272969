import { button } from "../controls.js";
import { html } from "../dom.js";
import { Choices } from "../vplots/choices.js";
import { enlarge } from "../vplots/enlarged.js";
import { vplotFigure } from "../vplots/figure.js";
import { sideControls } from "../vplots/sides.js";

/** @import { View } from "../dock.js" */
/** @import { App } from "../workspace.js" */

/**
 * A v-plot of the selection against other lines, or of its groups or axes.
 * @param {App} app
 * @returns {View}
 */
export function compareView(app) {
  const { store, signal } = app;
  const choices = new Choices(store);
  const sides = sideControls(app, choices);
  const figure = vplotFigure(app, choices, () => ({ style: { title: "" } }));
  const larger = button("Enlarge", () => enlarge(app, choices), { class: "button small" });
  const options = html("div", { class: "compare-options" }, sides.element);
  figure.element.append(larger);
  const element = html("div", { class: "compare" }, options, figure.element);

  function update() {
    if (!choices.now.open) return;
    sides.update();
    figure.update();
  }
  choices.addEventListener("change", update);
  store.watch(["steps", "moving", "dark", "failure"], update);
  store.watch(["connection"], figure.retry);
  signal.addEventListener("abort", figure.close);
  return {
    label: "Compare",
    hint: "The distributions of selections, groups or axes, back to back",
    symbol: "compare",
    element,
    keys: ["compare", "steps", "classes", "groups"],
    isOffered: ({ steps, classes, groups }) => Boolean(steps.length || classes.length || groups),
    isOpen: ({ compare }) => Boolean(compare?.open),
    setOpen(open) {
      const { steps, classes, groups } = store.state;
      const needsSelection = ["rest", "all"].includes(choices.now.sides);
      const other = classes.length ? "classes" : groups && "chart";
      choices.set(
        open && needsSelection && !steps.length && other ? { open, sides: other } : { open },
      );
    },
  };
}
