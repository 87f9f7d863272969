import { messageOf } from "./format.js";

/** @import { Prediction } from "../client/index.js" */
/** @import { App } from "./workspace.js" */

const LISTED = 30;
const SETTLE_MS = 250;
const POLL_MS = 700;

/**
 * Keeps `suggestions` in step with the recipe, whenever that is at rest.
 * @param {App} app
 */
export function followPredictions({ store, service, signal }) {
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let timer;
  let asking = new AbortController();

  /** @param {AbortSignal} own Aborted once the answer is no longer wanted. */
  async function ask(own) {
    const { dataset, steps } = store.state;
    if (!dataset || signal.aborted) return;
    const request = { dataset: dataset.name, steps, limit: LISTED, noWait: true };
    const suggestions = await service
      .predict(request, { signal: own })
      .catch((error) => ({ predictions: [], pending: false, problem: messageOf(error) }));
    if (own.aborted) return;
    // An unchanged answer must not rebuild what is under the pointer.
    if (JSON.stringify(suggestions) !== JSON.stringify(store.state.suggestions)) {
      store.set({ suggestions });
    }
    if (suggestions.pending) timer = setTimeout(ask, POLL_MS, own);
  }

  store.watch(["dataset", "steps"], () => store.set({ suggestions: undefined }));
  // What offered a preview is rebuilt or hidden then, and would never hear the pointer leave.
  store.watch(["suggestions", "suggesting"], () => store.set({ preview: undefined }));
  store.watch(["dataset", "steps", "moving", "suggesting"], (state) => {
    clearTimeout(timer);
    asking.abort();
    asking = new AbortController();
    const wanted = state.suggesting && state.steps.length > 0 && !state.moving;
    if (wanted && state.suggestions?.pending !== false)
      timer = setTimeout(ask, SETTLE_MS, asking.signal);
  });
}

/**
 * The listeners of something that stands for a prediction: it previews, and a click accepts.
 * @param {App} app
 * @param {Prediction} prediction
 */
export function offering({ store, recipe }, prediction) {
  const enter = () => store.set({ preview: prediction.steps });
  const leave = () => store.state.preview === prediction.steps && store.set({ preview: undefined });
  function onclick() {
    store.set({ accepted: prediction });
    recipe.change(prediction.steps, -1);
  }
  return {
    onpointerenter: enter,
    onfocusin: enter,
    onpointerleave: leave,
    onfocusout: leave,
    onclick,
  };
}
