import { button, numberInput, offer } from "../controls.js";
import { html, show } from "../dom.js";
import { bulkSwitch } from "../forms/bulk.js";
import { rangeInput } from "../panels/range-input.js";
import { stackColour } from "./bars.js";
import { merged, rebinned, resized, run, spanOf, split } from "./edits.js";
import { countText, groupLabel, holdsUpperEdge, sizeOf } from "./labels.js";

/** @import { Grouping, Interval } from "../../client/index.js" */
/** @import { Chart, Edit } from "./chart.js" */

const HINTS = {
  bins: "Drag a bar outward to merge, inward to split. Drag above to pick several.",
  categories: "Drag a bar onto another to merge them, and a part of it upward to split.",
};

/**
 * The row under the bars: exact edges to type, and what can be done with the picked ones.
 * @param {Chart} chart
 * @param {HTMLElement} bars Takes the focus from a button that its own edit hides.
 */
export function actionRow(chart, bars) {
  /** @param {(grouping: Grouping, groups: number[]) => Edit | undefined} make */
  function apply(make) {
    const edit = chart.grouping && make(chart.grouping, chart.pickedGroups);
    if (edit) chart.edit(edit);
    else chart.pick(chart.picked); // Puts back what was typed over
  }
  const small = { class: "button small" };
  const [merge, part] = Object.entries({ Merge: merged, Split: split }).map(([name, make]) => {
    const press = () => {
      bars.focus();
      apply(make);
    };
    return button(name, press, small);
  });
  const number = numberInput("Number of bins", (count = 0) =>
    apply((grouping, groups) => {
      const edit = rebinned(grouping, groups.length ? groups : run(0, sizeOf(grouping) - 1), count);
      return edit && !groups.length ? { ...edit, picked: [] } : edit;
    }),
  );
  const bins = html("label", { class: "bins" }, number, "bins");
  const ratios = button(
    "Log bins",
    () => chart.reset({ logarithmic: !chart.grouping?.logarithmic }),
    {
      class: "link",
    },
  );
  const bulk = bulkSwitch("line", (all) =>
    chart.reset({ logarithmic: chart.grouping?.logarithmic, bulk: !all }),
  );
  const [hint, typed] = [html("p", { class: "muted name" }), html("span", { class: "edges" })];
  const select = button("Select", () => chart.brush("new"), { class: "button small primary" });
  const [add, remove, keep] = /** @type {const} */ (["Add", "Remove", "Keep"]).map((name) =>
    button(name, () => chart.brush(/** @type {"add"} */ (name.toLowerCase())), small),
  );
  const brushes = html("span", { class: "brushes" }, remove, add, keep, select);

  /** @param {Interval} range */
  function check({ min = 0, max = 0 }) {
    if (min === max) return "The two edges must differ.";
    return chart.grouping?.logarithmic && min <= 0 && "Logarithmic bins need edges above 0.";
  }
  /** @param {Interval} range */
  const resize = ({ min = 0, max = 0 }) =>
    apply((grouping, [group]) => resized(grouping, group, min, max));

  /** @type {ReturnType<typeof rangeInput> | undefined} */
  let edges;
  let scale = "";
  chart.addEventListener("change", () => {
    const { counts, grouping, pickedGroups: groups, picked, selecting } = chart;
    const [numeric, byDistance] = [Boolean(grouping?.edges?.length), grouping?.quantity.distance];
    if (counts && counts.variable.scale !== scale) {
      scale = counts.variable.scale;
      const labels = ["Lower edge", "Upper edge"];
      edges = rangeInput({ labels, variable: counts.variable, check }, resize);
      show(typed, edges.element);
    }
    typed.hidden = !numeric || groups.length !== 1;
    if (grouping && edges && !typed.hidden) {
      const [min, max] = spanOf(grouping, groups);
      edges.update({ min, max });
      edges.between.textContent = counts && holdsUpperEdge(counts, max) ? "to" : "to under";
    }
    bins.hidden = !numeric;
    offer(
      number,
      `${groups.length ? Math.max(...groups) - Math.min(...groups) + 1 : sizeOf(grouping)}`,
    );
    ratios.hidden = !numeric || picked.length > 0 || scale === "SCALE_DATE";
    ratios.ariaPressed = `${Boolean(grouping?.logarithmic)}`;
    bulk.update(chart.outsideBulk, chart.coversAll);
    bulk.element.hidden ||= picked.length > 0;
    merge.hidden = groups.length < 2;
    const [low, high] = grouping ? spanOf(grouping, groups) : [];
    const hasOneNumber = counts?.wholeNumbers && Number(high) - Number(low) <= 1;
    part.hidden = !grouping || hasOneNumber || !split(grouping, groups);
    hint.textContent = hint.title =
      picked.length || !sizeOf(grouping) ? "" : HINTS[numeric ? "bins" : "categories"];
    brushes.hidden = !picked.length;
    select.hidden = Boolean(byDistance);
    add.hidden = !selecting;
    keep.hidden = !selecting && !byDistance;
    keep.classList.toggle("primary", select.hidden);
  });
  return html("footer", {}, typed, bins, ratios, bulk.element, merge, part, hint, brushes);
}

/**
 * The colours of the stack, with their lines in the picked bars.
 * @param {Chart} chart
 */
export function stackLegend(chart) {
  const element = html("ul", { class: "layers", "aria-label": "Stack" });
  chart.addEventListener("change", () => {
    const { counts, selecting } = chart;
    const { stack, stackVariable: variable } = counts ?? {};
    element.hidden = !stack;
    if (!counts || !stack || !variable) return;
    const layers = { grouping: stack, variable, wholeNumbers: counts.stackWholeNumbers };
    const bars = [...counts.groups, counts.other, counts.missing];
    const picked = chart.current ? bars.filter((_, bar) => chart.picked.includes(bar)) : [];
    const items = counts.other.stackCounts.map((_, layer) => {
      if (layer === sizeOf(stack) && !bars.some((bar) => bar.stackDatasetCounts[layer]))
        return false;
      const [count, all] = /** @type {const} */ (["stackCounts", "stackDatasetCounts"]).map(
        (side) => picked.reduce((sum, bar) => sum + bar[side][layer], 0),
      );
      const swatch = html("span", { class: "swatch" });
      swatch.style.background = stackColour(counts, layer);
      const name = layer < sizeOf(stack) ? groupLabel(layers, layer) : "None of these";
      const lines =
        picked.length > 0 && html("span", { class: "number" }, countText(count, all, selecting));
      return html("li", { title: name }, swatch, html("span", { class: "name" }, name), lines);
    });
    show(element, ...items);
  });
  return element;
}
