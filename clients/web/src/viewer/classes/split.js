import { button, dialog, field } from "../controls.js";
import { html } from "../dom.js";
import { counted, messageOf } from "../format.js";
import { READ_ONLY } from "./actions.js";

/** @import { App } from "../workspace.js" */
/** @import { ClassActions } from "./actions.js" */

const USUAL_K = 3;

/**
 * Asks how many classes k-means is to make of the selection, or else of all lines.
 * @type {(app: App, actions: ClassActions) => void}
 */
export function splitDialog({ root, store, service, readOnly }, actions) {
  const { dataset, steps, result, classes } = store.state;
  if (readOnly) return store.set({ notice: READ_ONLY });
  if (!dataset) return;
  const { name, lineCount, form } = dataset;
  const k = html("input", { type: "number", min: 2, value: USUAL_K, required: true });
  const status = html("p", { role: "status" });
  const closed = new AbortController();

  /** @param {SubmitEvent} event */
  async function split(event) {
    event.preventDefault();
    Object.assign(status, { className: "muted", textContent: "Splitting…" });
    start.disabled = true;
    try {
      const request = { dataset: name, steps, k: k.valueAsNumber };
      const reply = await service.splitSelection(request, { signal: closed.signal });
      if (closed.signal.aborted) return;
      await actions.keepSplit(reply.classes, steps, newsOf(reply.counts, request.k));
      element.close();
    } catch (error) {
      Object.assign(status, { className: "problem", textContent: messageOf(error) });
      start.disabled = false;
    }
  }

  const count = steps.length ? result?.selection.count : lineCount;
  const lines = count === undefined ? "lines" : counted(count, "line");
  const explanation = [
    `k-means compares ${steps.length ? "the selection’s" : "all"} ${lines} from end to end`,
    form ? ", in the form that is shown." : ".",
    classes.length ? " Those that have a class now move to the new ones." : "",
  ];
  const start = button("Split", () => {}, { type: "submit", class: "button primary" });
  const fields = html(
    "form",
    { class: "stack", onsubmit: split },
    html("p", { class: "muted" }, ...explanation),
    field("Classes", k),
    html("div", { class: "actions" }, status, start),
  );
  const element = dialog(root, "Split into k classes", fields);
  element.addEventListener("close", () => closed.abort());
  k.focus();
  k.select();
}

/** @type {(counts: number[], k: number) => string} */
function newsOf(counts, k) {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const made = `${counts.length} ${counts.length === 1 ? "class" : "classes"}`;
  const fewer = counts.length < k ? ` They are too much alike for ${k}.` : "";
  return `Made ${made} of ${counted(total, "line")}.${fewer}`;
}
