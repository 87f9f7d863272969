import { html } from "../dom.js";
import { valueField } from "./coordinate.js";

/** @import { Interval, Variable } from "../../client/index.js" */

/**
 * @typedef {object} RangeOptions
 * @property {string[]} labels Those of the two ends.
 * @property {Variable} [variable] Decides between numbers and dates.
 * @property {boolean} [open] Whether an end may be left empty.
 * @property {boolean} [anyOrder] Whether the first end may lie above the second.
 * @property {(range: Interval) => string | false | undefined} [check] Says what else is wrong.
 */

const NOTE_MS = 5000;

/**
 * The two ends of a range, to be typed. Only a range that makes sense is passed on, and as it was
 * typed. Any other waits for its second end, and is taken back when the focus leaves both fields.
 * @param {RangeOptions} options
 * @param {(range: Interval) => void} [change] Without it, the fields keep their text for `read`.
 */
export function rangeInput({ labels, variable, open, anyOrder, check }, change) {
  const fields = labels.map((label) => valueField(label, variable));
  const inputs = fields.map((field) => field.element);
  const between = html("span", { class: "muted" }, "to");
  const note = html("p", { class: "note", "aria-live": "polite" });
  const element = html(
    "div",
    { class: variable?.scale === "SCALE_DATE" ? "range dates" : "range" },
    inputs[0],
    between,
    inputs[1],
    note,
  );
  /** @type {Interval} What the owner has. */
  let current = {};
  let problem = "";
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let fading;

  /** @param {Interval} range */
  function problemOf(range) {
    const { min, max } = range;
    if (Number.isNaN(min) || Number.isNaN(max)) return fields[0].advice;
    if (!open && (min === undefined || max === undefined)) return "Both ends are needed.";
    const crossed = !anyOrder && (min ?? -Infinity) > (max ?? Infinity);
    return crossed ? "The start lies above the end." : check?.(range) || "";
  }

  /** @param {string} text Empty for none. */
  function setProblem(text) {
    clearTimeout(fading);
    problem = text;
    note.textContent = text;
    for (const input of inputs) input.ariaInvalid = text ? "true" : null;
  }

  /** The typed range; undefined, with a note, if it makes no sense. */
  function read() {
    const range = { min: fields[0].read(), max: fields[1].read() };
    setProblem(problemOf(range));
    return problem ? undefined : range;
  }

  function showCurrent() {
    fields[0].update(current.min);
    fields[1].update(current.max);
  }

  function takeBack() {
    setProblem("");
    for (const input of inputs) delete input.dataset.offered;
    showCurrent();
  }

  for (const [end, input] of inputs.entries()) {
    input.addEventListener("change", () => {
      const range = read();
      if (!range || !change) return;
      delete input.dataset.offered;
      change(range);
    });
    input.addEventListener("keyup", ({ key }) => {
      if (key === "Escape" && change) takeBack();
      const typed = fields[end].read();
      if (key === "Enter" && problem && typed !== undefined && !Number.isNaN(typed)) {
        inputs[1 - end].focus();
        inputs[1 - end].select();
      }
    });
  }
  element.addEventListener("focusout", ({ relatedTarget }) => {
    const stays = inputs.some((input) => input === relatedTarget) || !document.hasFocus();
    if (!problem || !change || stays) return;
    const reason = problem;
    takeBack();
    note.textContent = `Not changed. ${reason}`;
    fading = setTimeout(() => setProblem(""), NOTE_MS);
  });

  return {
    element,
    inputs,
    between,
    read,
    /** @param {Interval} range */
    update({ min, max }) {
      const moved = min !== current.min || max !== current.max;
      current = { min, max };
      if (!problem) showCurrent();
      else if (moved) takeBack();
    },
  };
}
