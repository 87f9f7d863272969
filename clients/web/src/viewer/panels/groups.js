import { button, dropdown, iconButton, toggle } from "../controls.js";
import { html } from "../dom.js";
import { actionRow, stackLegend } from "../groups/actions.js";
import { asStack, Chart } from "../groups/chart.js";
import { barFigure } from "../groups/figure.js";
import { sizeOf } from "../groups/labels.js";
import { firstToChart, quantityChooser, quantityKey } from "../groups/quantities.js";
import { savingButtons } from "../groups/saving.js";
import { groupBrushOf } from "../groups/steps.js";

/** @import { Grouping, Quantity } from "../../client/index.js" */
/** @import { Heights } from "../groups/layout.js" */
/** @import { App } from "../workspace.js" */

/**
 * The switch for groups, and their chart, which goes under the plot.
 * @param {App} app
 */
export function groupsPanel(app) {
  const { store, signal } = app;
  const chart = new Chart(app);
  /** @type {Map<string, Grouping>} The last grouping of each quantity, to come back to or stack by */
  const remembered = new Map();
  /** @param {Quantity} quantity */
  const groupingOf = (quantity) =>
    remembered.get(quantityKey(quantity, store.state.dataset)) ?? { quantity };
  /** @type {typeof store.state.groups} */
  let closed;

  const opened = toggle("Groups", (on) => {
    const { dataset } = store.state;
    const first = dataset && { grouping: { quantity: firstToChart(dataset) } };
    store.set({ groups: on ? (closed ?? first) : undefined });
  });
  opened.element.title = "A histogram or bar chart whose bars can be merged, split and selected";
  const element = html("section", { "aria-label": "Groups" }, html("header", {}, opened.element));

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

  function close() {
    opened.input.focus({ preventScroll: true });
    store.set({ groups: undefined });
  }
  const stackedBy = html("span", { class: "muted" }, "stacked by");
  const undo = iconButton("undo", "Undo regrouping", () => chart.undo());
  const problem = html("p", { class: "problem" });
  const drawer = html(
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
    drawer.ariaBusy = `${chart.busy || !(chart.current || chart.problem)}`;
    problem.textContent = chart.problem;
    undo.disabled = !chart.canUndo;
  });
  store.watch(["dataset"], () => {
    closed = undefined;
    remembered.clear();
    chart.forget();
  });
  store.watch(["dataset", "steps", "groups"], ({ dataset, steps, groups }) => {
    const variables = Number(dataset?.axes.length) + Number(dataset?.attributes.length);
    element.hidden = !(groups || steps.length || variables);
    opened.input.checked = Boolean(groups);
    drawer.hidden = !groups;
    if (!groups || !dataset) return;
    closed = groups;
    // Among distances, the few stray lines are the ones to be seen.
    if (!heightsChosen) heights.value = groups.grouping?.quantity?.distance ? "log" : "count";
    const stackKey = quantityKey(groups.stack?.quantity, dataset);
    if (groups.stack && !remembered.has(stackKey)) remembered.set(stackKey, groups.stack);
    remembered.set(quantityKey(groups.grouping?.quantity, dataset), groups.grouping);
    quantity.update(dataset, groups.grouping?.quantity);
    stack.update(dataset, groups.stack?.quantity);
    chart.pick(chart.picked);
  });
  // A step by groups is opened as its chart, with its bars picked.
  store.watch(["active"], ({ steps, active }) => {
    const { grouping, groups = [], other, missing } = groupBrushOf(steps[active]) ?? {};
    if (!grouping?.quantity) return;
    const extras = [other, missing].flatMap((on, i) => (on ? [sizeOf(grouping) + i] : []));
    chart.edit({ grouping, picked: sizeOf(grouping) ? [...groups, ...extras] : [] });
  });
  return { element, drawer };
}
