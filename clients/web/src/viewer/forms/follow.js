import { messageOf } from "../format.js";
import { isStale } from "../outages.js";
import { isParallel, wholeRange } from "../plot/scale.js";
import { NOTHING_DRAWN } from "../store.js";
import { bulkAxes, bulkRange } from "./bulk.js";
import { isShown, plainForm, storedOf } from "./form.js";

/** @import { Dataset, DescribeFormResponse } from "../../client/index.js" */
/** @import { Range, State } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { Form } from "./form.js" */

/**
 * Keeps `dataset` in the `form` that is wanted. If that cannot be made, the last one stays.
 * @param {App} app
 */
export function followForm({ store, service, signal }) {
  /** @type {{ stored: Dataset, text: string } | undefined} */
  let asked;

  async function update() {
    const stored = storedOf(store.state.dataset);
    const form = plainForm(store.state.form, stored);
    const text = JSON.stringify(form);
    if (!stored || (stored === asked?.stored && text === asked.text)) return;
    if (stored !== asked?.stored) store.set({ formFacts: undefined });
    const own = { stored, text };
    asked = own;
    store.set({ describing: true });
    const request = { dataset: stored.name, transforms: [], ...form };
    const changes = await service.describeForm(request, { signal }).then(
      (facts) => arrival(store.state, stored, form, facts),
      (error) => refusal(store.state, stored, form, error),
    );
    if (own !== asked || stored !== storedOf(store.state.dataset)) return;
    store.set({ describing: false, keepsView: false, formProblem: undefined, ...changes });
  }

  store.watch(["dataset", "form"], update);
}

/** @type {(state: State, stored: Dataset, form: Form, facts: DescribeFormResponse) => Partial<State>} */
function arrival(state, stored, form, facts) {
  if (state.formFacts && isShown(form, state.dataset)) return {};
  const isStored = !Object.keys(form).length;
  const dataset = isStored ? stored : { ...stored, ...facts.dataset, form, stored };
  const shown = dataset === state.dataset ? {} : { dataset, ...NOTHING_DRAWN };
  const described = { ...shown, formFacts: facts };
  if (state.keepsView) return described;
  if (isParallel(dataset)) return { ...described, axes: state.axes ?? bulkAxes(dataset, facts) };
  return { ...described, range: { ...bulkRange(dataset, facts), ...keptZoom(state, dataset) } };
}

/** @type {(state: State, stored: Dataset, form: Form, error: any) => Partial<State>} */
function refusal(state, stored, form, error) {
  // What is wrong with the stored form, its frames will tell.
  if (isStale(error) || !Object.keys(form).length) return {};
  const [, place] = `${error.field}`.match(/^transforms\[(\d+)\]/) ?? [];
  const formProblem = { message: messageOf(error), place: Number(place ?? -1) };
  return state.keepsView ? { formProblem, range: wholeRange(stored) } : { formProblem };
}

/**
 * The part of x that was zoomed to, as far as the next form has it; undefined if there is none.
 * @type {(state: State, next: Dataset) => Pick<Range, "x0" | "x1"> | undefined}
 */
function keptZoom({ dataset, range }, next) {
  const before = wholeRange(dataset ?? next);
  if (range.x0 <= before.x0 && range.x1 >= before.x1) return undefined;
  const after = wholeRange(next);
  const x0 = Math.max(range.x0, after.x0);
  const x1 = Math.min(range.x1, after.x1);
  return x0 < x1 ? { x0, x1 } : undefined;
}
