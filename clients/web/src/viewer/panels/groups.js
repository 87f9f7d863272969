import { button, dropdown, iconButton } from "../controls.js";
import { html } from "../dom.js";
import { actionRow, stackLegend } from "../groups/actions.js";
import { asStack, Chart } from "../groups/chart.js";
import { barFigure } from "../groups/figure.js";
import { sizeOf } from "../groups/labels.js";
import { firstToChart, quantityChooser, quantityKey } from "../groups/quantities.js";
import { savingButtons } from "../groups/saving.js";
import { groupBrushOf } from "../groups/steps.js";
import { quantitiesOfQuery } from "../quantities/catalogue.js";

/** @import { Grouping, Quantity } from "../../client/index.js" */
/** @import { View } from "../dock.js" */
/** @import { Heights } from "../groups/geometry.js" */
/** @import { App } from "../workspace.js" */

/**
 * The chart of groups.
 * @param {App} app
 * @returns {View}
 */
export function groupsView(app) {
  const { store, signal } = app;
  const chart = new Chart(app);
  /** @type {Map<string, Grouping>} The last grouping of each quantity, to come back to or stack by */
  const remembered = new Map();
  /** @param {Quantity} quantity */
  function groupingOf(quantity) {
    if (quantity.lineClass) return { quantity }; // The classes may be others by now.
    return remembered.get(quantityKey(quantity, store.state.dataset)) ?? { quantity };
  }
  /** @type {typeof store.state.groups} */
  let closed;

  const quantity = quantityChooser("Group by", (chosen) => {
    if (chosen) chart.edit({ grouping: groupingOf(chosen), picked: [] });
  });
  const stack = quantityChooser(
    "Stack by",
    (chosen) => {
      const { groups } = store.state;
      const stack = chosen && asStack(groupingOf(chosen));
      if (groups) store.set({ groups: { ...groups, stack } });
    },
    "nothing",
  );
  /** @type {[Heights, string][]} */
  const kinds = [
    ["count", "Counts"],
    ["share", "Shares"],
    ["log", "Log counts"],
  ];
  let heightsChosen = false;
  const heights = dropdown("Heights", kinds, () => {
    heightsChosen = true;
    figure.draw();
  });
  const figure = barFigure(chart, () => /** @type {Heights} */ (heights.value), signal);

  const close = () => store.set({ groups: undefined });
  const stackedBy = html("span", { class: "muted" }, "stacked by");
  const undo = iconButton("undo", "Undo regrouping", () => chart.undo());
  const problem = html("p", { class: "problem" });
  const element = html(
    "div",
    { class: "groups", role: "region", "aria-label": "Chart of groups" },
    html(
      "header",
      {},
      ...[quantity.element, html("span", { class: "chooser" }, stackedBy, stack.element), heights],
      html(
        "span",
        { class: "commands" },
        undo,
        button("Reset", () => chart.reset(), { class: "link" }),
        ...savingButtons(app, chart),
        iconButton("close", "Close the chart", close),
      ),
    ),
    ...[problem, html("div", { class: "figure" }, figure.element, stackLegend(chart))],
    actionRow(chart, figure.element),
  );

  chart.addEventListener("change", () => {
    element.ariaBusy = `${chart.busy || !(chart.current || chart.problem)}`;
    problem.textContent = chart.problem;
    undo.disabled = !chart.canUndo;
  });
  store.watch(["dataset"], () => {
    closed = undefined;
    remembered.clear();
    chart.forget();
  });
  store.watch(["dataset", "steps", "classes", "groups"], ({ dataset, steps, classes, groups }) => {
    if (!groups || !dataset) return;
    closed = groups;
    // Among distances, the few stray lines are the ones to be seen.
    if (!heightsChosen) heights.value = groups.grouping?.quantity?.distance ? "log" : "count";
    const stackKey = quantityKey(groups.stack?.quantity, dataset);
    if (groups.stack && !remembered.has(stackKey)) remembered.set(stackKey, groups.stack);
    remembered.set(quantityKey(groups.grouping?.quantity, dataset), groups.grouping);
    const ofQuery = quantitiesOfQuery(steps);
    quantity.update(dataset, groups.grouping?.quantity, classes.length > 0, ofQuery);
    stack.update(dataset, groups.stack?.quantity, classes.length > 0, ofQuery);
    chart.pick(chart.picked);
  });
  // A step by groups is opened as its chart, with its bars picked.
  store.watch(["active"], ({ steps, active }) => {
    const { grouping, groups = [], other, missing } = groupBrushOf(steps[active]) ?? {};
    if (!grouping?.quantity) return;
    const extras = [other, missing].flatMap((on, i) => (on ? [sizeOf(grouping) + i] : []));
    chart.edit({ grouping, picked: sizeOf(grouping) ? [...groups, ...extras] : [] });
  });
  return {
    label: "Groups",
    hint: "A histogram or bar chart whose bars can be merged, split and selected",
    symbol: "groups",
    element,
    keys: ["groups"],
    isOpen: ({ groups }) => Boolean(groups),
    setOpen(open) {
      const { dataset } = store.state;
      const first = dataset && { grouping: { quantity: firstToChart(dataset) } };
      store.set({ groups: open ? (closed ?? first) : undefined });
    },
  };
}
