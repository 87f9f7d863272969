// The bulk is the range in which most values lie, when a few far ones would flatten the rest.

import { button } from "../controls.js";
import { html } from "../dom.js";
import { counted } from "../format.js";
import { isScaled, showAxes, shownAxes } from "../parallel/layout.js";
import { isParallel, wholeRange } from "../plot/scale.js";

/** @import { Dataset, DescribeFormResponse, ShownAxis } from "../../client/index.js" */
/** @import { Range, State } from "../store.js" */
/** @import { App } from "../workspace.js" */

/**
 * The dataset as if it had no values outside the bulk.
 * @type {(dataset: Dataset, facts: DescribeFormResponse | undefined) => Dataset}
 */
export function withinBulk(dataset, facts) {
  if (!facts?.bulk?.valuesOutside || !dataset.yAxis) return dataset;
  return { ...dataset, yAxis: { ...dataset.yAxis, min: facts.bulk.min, max: facts.bulk.max } };
}

/** @type {(dataset: Dataset, facts: DescribeFormResponse | undefined) => Range} */
export const bulkRange = (dataset, facts) => wholeRange(withinBulk(dataset, facts));

/**
 * Parallel axes, each scaled to its bulk; undefined if none needs that.
 * @type {(dataset: Dataset, facts: DescribeFormResponse) => ShownAxis[] | undefined}
 */
export function bulkAxes(dataset, { axisBulks }) {
  if (!axisBulks.some((bulk) => bulk.valuesOutside)) return undefined;
  return axisBulks.map(({ min, max, valuesOutside }, sample) => ({
    axis: dataset.axes[sample].name,
    ...(valuesOutside ? { min, max } : {}),
  }));
}

/**
 * Says how much a plot or a chart leaves outside its bulk, and switches between that and all.
 * @param {string} noun What is counted.
 * @param {(all: boolean) => void} change
 */
export function bulkSwitch(noun, change) {
  let showingAll = false;
  const text = html("span");
  const switcher = button("", () => change(!showingAll), { class: "link" });
  const element = html("span", { class: "form-note", hidden: true }, text, switcher);
  return {
    element,
    /** @type {(outside: number, all: boolean) => void} */
    update(outside, all) {
      showingAll = all;
      element.hidden = !outside && !all;
      text.textContent = all ? "" : `${counted(outside, noun)} outside the bulk`;
      switcher.textContent = all ? "Show the bulk" : "Show all";
    },
  };
}

/**
 * That switch for the plot.
 * @param {App} app
 */
export function bulkNote({ store }) {
  const { element, update } = bulkSwitch("value", (all) => showOnly(!all));

  /** @param {boolean} bulk */
  function showOnly(bulk) {
    const { dataset, formFacts, range } = store.state;
    if (!dataset || !formFacts) return;
    if (!isParallel(dataset)) {
      const { y0, y1 } = bulk ? bulkRange(dataset, formFacts) : wholeRange(dataset);
      return store.set({ range: { ...range, y0, y1 } });
    }
    const axes = shownAxes(store.state).map(({ sample, name, wanted }) => {
      const { min, max, valuesOutside } = formFacts.axisBulks[sample];
      if (!valuesOutside) return wanted;
      return bulk ? { axis: name, min, max } : { axis: name };
    });
    showAxes(store, axes);
  }

  store.watch(["formFacts", "range", "axes"], (state) => {
    const { bulk, axisBulks = [] } = state.formFacts ?? {};
    const outside = [bulk, ...axisBulks].reduce((sum, one) => sum + (one?.valuesOutside ?? 0), 0);
    update(outside, outside > 0 && showsAll(state));
  });
  return element;
}

/** @param {State} state */
function showsAll(state) {
  const { dataset, formFacts, range } = state;
  if (dataset && isParallel(dataset)) {
    const tailed = shownAxes(state).filter(
      (one) => formFacts?.axisBulks[one.sample]?.valuesOutside,
    );
    return !tailed.some(isScaled);
  }
  const { min = 0, max = 0 } = dataset?.yAxis ?? {};
  return range.y0 <= min && range.y1 >= max;
}
