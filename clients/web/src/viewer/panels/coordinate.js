import { offer } from "../controls.js";
import { html } from "../dom.js";
import { timeText } from "../format.js";

/** @import { Variable } from "../../client/index.js" */

const DATE = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?Z?$/;
const DATE_ADVICE = "Write a date in UTC, such as 2025-03-31 or 2025-03-31 14:30.";
const NUMBER_ADVICE = "Write a number, such as 4000 or 0.25.";

/**
 * A field for a value of a variable: a number, or a date in UTC.
 * @param {string} label
 * @param {Variable | undefined} variable
 */
export function valueField(label, variable) {
  const dated = variable?.scale === "SCALE_DATE";
  const kind = dated ? { type: "text", spellcheck: "false" } : { type: "number", step: "any" };
  const element = html("input", { ...kind, class: "value", "aria-label": label });
  return {
    element,
    advice: dated ? DATE_ADVICE : NUMBER_ADVICE,
    /** The value that is typed: undefined for none, and NaN for one that cannot be read. */
    read() {
      if (element.validity.badInput) return Number.NaN;
      if (!element.value.trim()) return undefined;
      return dated ? secondsOf(element.value.trim()) : element.valueAsNumber;
    },
    /** @param {number | undefined} value */
    update(value) {
      offer(element, dated ? timeText(value ?? Number.NaN) : `${value ?? ""}`);
      element.title = element.value;
    },
  };
}

/**
 * One value to type. `change` gets undefined for an empty field.
 * @param {string} label
 * @param {Variable | undefined} variable
 * @param {(value: number | undefined) => void} change
 * @returns {{ element: HTMLInputElement, update: (value: number | undefined) => void }}
 */
export function coordinateInput(label, variable, change) {
  const { element, advice, read, update } = valueField(label, variable);
  element.addEventListener("input", () => element.setCustomValidity(""));
  element.addEventListener("change", () => {
    if (Number.isNaN(read())) {
      element.setCustomValidity(advice);
      element.reportValidity();
      return;
    }
    delete element.dataset.offered;
    change(read());
  });
  return { element, update };
}

/**
 * The seconds since 1970 of a typed date, or NaN.
 * @param {string} text
 */
function secondsOf(text) {
  const [, day, time = "00:00"] = DATE.exec(text) ?? [];
  const seconds = Date.parse(`${day}T${time}Z`) / 1000;
  // Browsers take 30 February for a day in March.
  return timeText(seconds).startsWith(`${day}`) ? seconds : Number.NaN;
}
