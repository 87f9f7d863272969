import { html } from "../dom.js";
import { messageOf } from "../format.js";
import { bulkSwitch } from "../forms/bulk.js";
import { onShownForm } from "../forms/form.js";
import { clusterControls } from "./clusters.js";
import { distanceRange } from "./distance-range.js";
import { histogramBars } from "./histogram.js";

/** @import { Interval, Refinement, SelectResponse } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */
/** @import { Part } from "./step-editor.js" */
/** @import { Store } from "../store.js" */

/**
 * @typedef {object} Refiner Reads and edits one refinement of the recipe.
 * @property {() => Refinement | undefined} current
 * @property {(refine: Refinement) => void} change
 * @property {(refine: Refinement) => void} move
 * @property {() => void} finish
 */

const HISTOGRAM = { histogram: true, histogramBins: 48 };

/**
 * The histogram of distances, with the controls of a range or of clusters under it.
 * @param {Store} store
 * @param {Refiner} refiner
 */
export function refinementChart(store, refiner) {
  const bars = histogramBars();
  const range = distanceRange(refiner);
  const clusters = clusterControls(refiner);
  const bulk = bulkSwitch("line", (allDistances) => store.set({ allDistances }));
  const element = html("div", {}, bars.element, range.element, clusters.element, bulk.element);
  return {
    element,
    /**
     * @param {SelectResponse | undefined} selection That of the recipe up to the refinement.
     * @param {Interval[]} [bins] The distances kept, if bins choose them in place of the controls.
     */
    update(selection, bins) {
      const refinement = refiner.current();
      const { histogram, reports } = selection ?? {};
      range.element.hidden = Boolean(bins || refinement?.kmeans);
      clusters.element.hidden = !refinement?.kmeans;
      element.classList.toggle("stale", !histogram);
      element.inert = !histogram && !element.querySelector(".histogram rect");
      if (!histogram?.edges.length) return;
      const found = refinement?.kmeans ? (reports?.at(-1)?.clusters ?? []) : [];
      const ranges = bins ?? [refinement?.range ?? {}];
      const kept = found.length ? found.filter((cluster) => cluster.kept) : ranges;
      bars.update(histogram, kept, Boolean(refinement?.range?.grow), found);
      range.update(histogram);
      bulk.update(histogram.outside, store.state.allDistances);
      clusters.update(found, histogram.edges);
    },
  };
}

/**
 * The controls of a refinement that other steps follow. The plot's histogram is of the whole
 * recipe, so they ask for their own.
 * @type {(app: App, index: number) => Part}
 */
export function earlierRefinementPart({ store, recipe, service, signal }, index) {
  /** @param {Refinement} refine */
  const refined = (refine) =>
    store.state.steps.with(index, { refine: onShownForm(refine, store.state.dataset) });
  const chart = refinementChart(store, {
    current: () => store.state.steps[index]?.refine,
    change: (refine) => recipe.change(refined(refine)),
    move: (refine) => recipe.move(refined(refine)),
    finish: () => recipe.finish(),
  });
  const note = html("p", { class: "muted", hidden: true });
  const element = html("div", {}, chart.element, note);
  /** @type {SelectResponse | undefined} */
  let selection;
  let asked = "";
  let running = false;

  /** One call at a time, and then one more if the step has changed meanwhile. */
  async function ask() {
    const { dataset, steps, allDistances } = store.state;
    const include = { ...HISTOGRAM, histogramBulk: !allDistances };
    const wanted = { steps: steps.slice(0, index + 1), include };
    if (running || !dataset || JSON.stringify(wanted) === asked) return;
    asked = JSON.stringify(wanted);
    running = true;
    try {
      selection = await service.select({ dataset: dataset.name, ...wanted }, { signal });
      const empty = !selection.histogram?.edges.length;
      note.textContent = empty ? "No lines are selected before this step." : "";
    } catch (error) {
      note.textContent = messageOf(error);
    }
    running = false;
    note.hidden = !note.textContent;
    chart.element.hidden = !note.hidden;
    if (element.isConnected) update();
  }

  function update() {
    chart.update(selection);
    ask();
  }
  return { element, update };
}
