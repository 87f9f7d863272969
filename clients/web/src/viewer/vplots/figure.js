import { classesFor } from "../classes/classes.js";
import { html } from "../dom.js";
import { messageOf } from "../format.js";
import { bulkSwitch } from "../forms/bulk.js";
import { valuesKey } from "../forms/form.js";
import { variableOf } from "../groups/quantities.js";
import { comparisonOf } from "./choices.js";

/** @import { CompareRequest, CompareResponse, Comparison, LinebrushError, VPlotStyle } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */
/** @import { State } from "../store.js" */
/** @import { Choices, Chosen } from "./choices.js" */

const [LEAST_SIZE, MOST_SIZE] = [16, 4096];

/**
 * A picture that the server draws at the size of its frame, whenever the recipe is at rest.
 * @param {App} app
 * @param {Choices} choices
 * @param {() => { binning?: Comparison, style?: VPlotStyle }} options
 * @param {(answer: CompareResponse | undefined) => void} [onAnswer]
 */
export function vplotFigure({ store, service, signal }, choices, options, onAnswer) {
  const image = html("img", { hidden: true });
  const note = html("p", { role: "status", hidden: true });
  const frame = html("div", { class: "vplot-frame" }, image);
  const bulk = bulkSwitch("value", (all) =>
    choices.set({ binning: { ...choices.now.binning, bulk: all ? false : undefined } }),
  );
  const isByBulk = () => choices.now.binning.bulk !== false;
  const element = html("figure", { class: "vplot-figure" }, frame, note, bulk.element);

  /** @returns {CompareRequest | string} Or why there is none. */
  function request() {
    const [{ dataset, dark, failure }, { binning, style }] = [store.state, options()];
    const comparison = comparisonOf(choices.now, store.state);
    if (failure || !dataset) return "The recipe has no answer.";
    if (typeof comparison === "string") return comparison;
    const [width, height] = [frame.clientWidth, frame.clientHeight].map((size) =>
      Math.min(Math.max(size, LEAST_SIZE), MOST_SIZE),
    );
    const title = comparison.quantity && variableOf(comparison.quantity, dataset).name;
    const classes = classesFor(store.state, comparison.groupBy?.quantity);
    return {
      dataset: dataset.name,
      comparison: { ...comparison, ...binning, classes, bulk: isByBulk() },
      style: { width, height, title, key: true, theme: dark ? "dark" : "light", ...style },
    };
  }

  /** @type {(answer: CompareResponse | undefined, text: string, kind: string) => void} */
  function present(answer, text, kind) {
    const picture = answer?.picture;
    image.hidden = !picture;
    // In an image, nothing in an SVG can run or load.
    if (picture) image.src = `data:${picture.contentType};base64,${picture.image}`;
    image.alt = `V-plot of ${answer?.sides.map(({ name }) => name).join(", ")}`;
    Object.assign(note, { textContent: text, className: kind, hidden: !text });
    const { min, max } = options().binning ?? {};
    const hasOwnEnds = min !== undefined || max !== undefined;
    const outside = answer && !hasOwnEnds ? outsideOf(answer, choices.now) : 0;
    bulk.update(outside, Boolean(answer) && !isByBulk());
    // The room stays once it is made, since each change of size asks for another answer.
    if (!bulk.element.hidden) element.classList.add("has-bulk");
    onAnswer?.(answer);
  }

  let [asking, asked] = [false, ""];
  /** One call at a time, and then one more if anything has changed. */
  async function update() {
    if (signal.aborted || !frame.clientWidth) return;
    const wanted = request();
    const key = JSON.stringify([wanted, valuesKey(store.state.dataset)]);
    element.ariaBusy = `${asking || key !== asked}`;
    if (asking || key === asked || store.state.moving) return;
    [asking, asked] = [true, key];
    try {
      if (typeof wanted === "string") present(undefined, wanted, "muted");
      else {
        const answer = await service.compare(wanted, { signal });
        present(answer, remarkOn(answer), "muted");
      }
    } catch (error) {
      if (/** @type {LinebrushError} */ (error).reason === "TOO_FEW_SIDES") {
        present(undefined, oneGroupHint(choices.now, store.state), "muted");
      } else present(undefined, messageOf(error), "problem");
    }
    asking = false;
    update();
  }

  const sizes = new ResizeObserver(update);
  sizes.observe(frame);
  return {
    element,
    request,
    update,
    /** Asks again even if nothing has changed. */
    retry() {
      asked = "";
      update();
    },
    close: () => sizes.disconnect(),
  };
}

/**
 * How many values lie outside the bins.
 * @type {(answer: CompareResponse, chosen: Chosen) => number}
 */
function outsideOf({ sides }, chosen) {
  const distinct = chosen.sides === "all" ? sides.slice(1) : sides; // All lines hold the selection.
  return distinct.reduce((sum, { below, above }) => sum + below + above, 0);
}

/** @param {CompareResponse} answer */
function remarkOn({ sides, picture }) {
  if (!sides.some(({ size }) => size)) return "None of these lines has a value of this quantity.";
  if (!sides.some(({ counts }) => counts.some(Boolean))) return "No values lie in this range.";
  return picture?.warning ?? "";
}

/** @type {(chosen: Chosen, state: State) => string} */
function oneGroupHint({ selectedOnly }, { steps }) {
  return selectedOnly && steps.length
    ? "The selection has lines of one group at most. Switch off “Selected lines only” to compare all."
    : "It takes two groups to compare, and there is one at most.";
}
