import { NOT_LISTED } from "./classes/classes.js";
import { messageOf } from "./format.js";
import { bulkRange } from "./forms/bulk.js";
import { storedOf } from "./forms/form.js";
import { patience } from "./outages.js";
import { wholeRange } from "./plot/scale.js";
import { NOTHING_DRAWN } from "./store.js";

/** @import { Dataset } from "../client/index.js" */
/** @import { State, Store } from "./store.js" */
/** @import { Host } from "./workspace.js" */

const POLL_MS = 10_000;

/**
 * Shows a newer version of the dataset. The recipe outlives the data that it was drawn on.
 * @param {Store} store
 * @param {Dataset} dataset
 * @param {string} notice
 */
export function showVersion(store, dataset, notice) {
  const view = { range: wholeRange(dataset), axes: undefined, classes: NOT_LISTED };
  const kept = hasGrownInto(store.state.dataset, dataset) ? keptView(store.state, dataset) : {};
  store.set({ dataset, ...view, ...kept, ...NOTHING_DRAWN, failure: "", notice, busy: true });
}

/**
 * Whether appends alone have made the one of the other.
 * @type {(shown: Dataset | undefined, next: Dataset) => boolean}
 */
function hasGrownInto(shown, { origin }) {
  return Boolean(origin) && origin?.version === (shown?.origin?.version ?? shown?.version);
}

/**
 * Returns what outlasts an append: the layout of axes, and a range that is zoomed or dragged in.
 * @type {(state: State, next: Dataset) => Partial<State>}
 */
function keptView({ dataset, range, axes, moving, formFacts }, next) {
  if (!dataset) return {};
  if (next.axes.length) {
    return next.sampleCount === dataset.sampleCount ? { range, axes } : {};
  }
  const isAt = (/** @type {typeof range} */ { x0, x1, y0, y1 }) =>
    x0 === range.x0 && x1 === range.x1 && y0 === range.y0 && y1 === range.y1;
  const showsAll = isAt(wholeRange(dataset)) || isAt(bulkRange(dataset, formFacts));
  return showsAll && !moving ? {} : { range, keepsView: true };
}

/**
 * Follows the shown dataset when someone else changes it, and says so when they delete it.
 * @param {Host} host
 * @param {Store} store
 * @returns {() => Promise<void>} Looks now. It resolves once the server has answered.
 */
export function followVersions({ service, signal, viaKernel }, store) {
  const patiently = patience(signal, () => {});
  let running = Promise.resolve();
  /** @type {Promise<void> | undefined} */
  let next;

  async function look() {
    const shown = storedOf(store.state.dataset);
    if (!shown) return;
    try {
      const { version } = await patiently(() => service.dataset(shown.name, { brief: true }));
      if (version === shown.version) return;
      const dataset = await patiently(() => service.dataset(shown.name));
      if (shown !== storedOf(store.state.dataset)) return;
      const recipe = store.state.steps.length ? " The recipe now runs on the new data." : "";
      const news = hasGrownInto(shown, dataset) && dataset.lastAppend?.summary;
      const { author } = (news && dataset.lastAppend) || dataset;
      const credit = author ? ` (${author})` : "";
      showVersion(store, dataset, `${news || "The dataset was replaced."}${credit}${recipe}`);
    } catch (/** @type {any} */ error) {
      if (shown !== storedOf(store.state.dataset) || signal.aborted) return;
      if (error.status === "UNAUTHENTICATED") store.set({ connection: "refused" });
      const isDeleted = error.reason === "DATASET_NOT_FOUND";
      if (isDeleted) store.set({ ...NOTHING_DRAWN, failure: `“${shown.name}” was deleted.` });
      else store.set({ notice: messageOf(error) });
    }
  }

  /** A look that is under way may have begun too early, so one more follows it. */
  function check() {
    next ??= running.then(() => {
      next = undefined;
      running = look();
      return running;
    });
    return next;
  }

  const checkIfSeen = () => document.hidden || check();
  addEventListener("focus", checkIfSeen, { signal });
  document.addEventListener("visibilitychange", checkIfSeen, { signal });
  // In a notebook, each look would show the kernel as busy.
  if (!viaKernel) {
    const timer = setInterval(checkIfSeen, POLL_MS);
    signal.addEventListener("abort", () => clearInterval(timer));
  }
  return check;
}
