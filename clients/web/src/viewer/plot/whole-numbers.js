import { shownAxes } from "../parallel/layout.js";
import { isParallel } from "./scale.js";

/** @import { Dataset, Variable } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

const WIDEST_SPAN = 20; // No screen is tall enough to give a longer stretch ticks under 1 apart.
const MOST_AXES = 60;
const SERIES_SAMPLES = 5;

/**
 * Keeps `wholeAxes` up to date. The server reads a whole column to tell, so it is asked only about
 * axes with whole ends, and only once they are magnified enough for it to matter.
 * @param {App} app
 */
export function followWholeNumbers({ store, service, signal }) {
  /** @type {Set<Variable>} */
  const asked = new Set();
  let running = false;

  /** @type {(dataset: Dataset, axis: Variable) => Promise<boolean>} */
  async function isWhole(dataset, axis) {
    for (const name of isParallel(dataset) ? [axis.name] : spreadSamples(dataset)) {
      const request = { dataset: dataset.name, grouping: { quantity: { axis: name }, count: 1 } };
      const counts = await service.countGroups(request, { signal }).catch(() => undefined);
      if (!counts?.wholeNumbers) return false;
    }
    return true;
  }

  async function update() {
    const { dataset } = store.state;
    const axis = doubtfulAxes(store.state).find((each) => !asked.has(each));
    if (running || !dataset || !axis || signal.aborted) return;
    asked.add(axis);
    running = true;
    if (await isWhole(dataset, axis)) store.set({ wholeAxes: [...store.state.wholeAxes, axis] });
    running = false;
    update();
  }

  store.watch(["dataset"], () => {
    asked.clear();
    store.set({ wholeAxes: [] });
  });
  store.watch(["dataset", "axes", "range"], update);
}

/** @type {(state: State) => Variable[]} */
function doubtfulAxes({ dataset, axes, range }) {
  if (!dataset?.yAxis) return [];
  const height = range.y1 - range.y0;
  const inView = shownAxes({ dataset, axes }).filter((_, x) => x >= range.x0 && x <= range.x1);
  if (inView.length > MOST_AXES) return [];
  const spans = isParallel(dataset)
    ? inView.map(({ whole, min = 0, max = 0 }) => ({ whole, span: Math.abs(max - min) * height }))
    : [{ whole: dataset.yAxis, span: height }];
  return spans
    .filter(({ span }) => span > 0 && span < WIDEST_SPAN)
    .map(({ whole }) => whole)
    .filter(({ scale }) => scale !== "SCALE_CATEGORICAL" && scale !== "SCALE_DATE")
    .filter(({ min, max }) => Number.isInteger(min) && Number.isInteger(max));
}

/**
 * The names of a few samples that stand for all of a series.
 * @param {Dataset} dataset
 */
function spreadSamples({ x }) {
  const stride = (x.length - 1) / (SERIES_SAMPLES - 1);
  return new Set(Array.from({ length: SERIES_SAMPLES }, (_, i) => `${x[Math.round(i * stride)]}`));
}
