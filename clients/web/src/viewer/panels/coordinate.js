import { numberInput, offer } from "../controls.js";
import { html } from "../dom.js";
import { isoTime } from "../format.js";

/** @import { Variable } from "../../client/index.js" */

const DATE = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?Z?$/;

/**
 * A value of a variable to type: a number, or a date in UTC.
 * @param {string} label
 * @param {Variable | undefined} variable
 * @param {(value: number | undefined) => void} change
 * @returns {{ element: HTMLInputElement, update: (value: number | undefined) => void }}
 */
export function coordinateInput(label, variable, change) {
  if (variable?.scale !== "SCALE_DATE") {
    const element = numberInput(label, change);
    return { element, update: (value) => offer(element, `${value ?? ""}`) };
  }
  const element = html("input", { type: "text", "aria-label": label, spellcheck: "false" });
  element.addEventListener("input", () => element.setCustomValidity(""));
  element.addEventListener("change", () => {
    const text = element.value.trim();
    const [, day, time = "00:00"] = DATE.exec(text) ?? [];
    const seconds = Date.parse(`${day}T${time}Z`) / 1000;
    // Browsers take 30 February for a day in March.
    if (!text || isoTime(seconds).startsWith(`${day}T`)) return change(text ? seconds : undefined);
    element.setCustomValidity("Write a date in UTC, such as 2025-03-31 or 2025-03-31 14:30.");
    element.reportValidity();
  });
  return {
    element,
    update(value) {
      const text = isoTime(value ?? Number.NaN).replace(/(T00:00)?:00\.000$|\.000$/, "");
      offer(element, text.replace("T", " "));
      element.title = element.value;
    },
  };
}
