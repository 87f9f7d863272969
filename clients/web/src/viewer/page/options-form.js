import { dropdown, field } from "../controls.js";
import { html } from "../dom.js";
import { READ_OPTIONS } from "./read-options.js";

/** @typedef {Record<string, string[]>} Options Overrides of how a file is read, as typed. */

/** @param {string} option Such as `dateOrder`. */
export function optionLabel(option) {
  const words = option.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/**
 * A fixed choice in plain words. Anything else, such as a column's name, stays as it is.
 * @type {(option: string, value: string) => string}
 */
export function spoken(option, value) {
  return READ_OPTIONS[option]?.choices.length ? optionLabel(value.replace(/[-_]/g, " ")) : value;
}

/**
 * Every option of the reader.
 * @param {Options} options
 * @param {string} first The option to list first.
 * @param {(options: Options) => void} submit
 */
export function optionsForm(options, first, submit) {
  const names = Object.keys(READ_OPTIONS).sort((a, b) => Number(b === first) - Number(a === first));
  const controls = names.map((name) => {
    const { choices, list, help } = READ_OPTIONS[name];
    const label = optionLabel(name);
    /** @type {[string, string][]} */
    const named = choices.map((choice) => [choice, spoken(name, choice)]);
    const control = choices.length
      ? dropdown(label, [["", "Automatic"], ...named])
      : html(list ? "textarea" : "input", {
          rows: list && 1,
          placeholder: list ? "One on each line" : "Automatic",
        });
    const given = options[name]?.join("\n") ?? "";
    control.value = choices.length ? given.replaceAll("-", "_") : given;
    control.title = help;
    return control;
  });

  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    const values = controls.map(({ value }) => value.split("\n").filter(Boolean));
    submit(Object.fromEntries(names.map((name, i) => [name, values[i]])));
  }
  const fields = names.map((name, i) => field(optionLabel(name), controls[i]));
  const again = html("button", { type: "submit", class: "button primary" }, "Read again");
  return html(
    "details",
    {},
    html("summary", {}, "Read it another way"),
    html(
      "form",
      { class: "stack", onsubmit },
      html("div", { class: "options" }, ...fields),
      html("div", { class: "actions" }, again),
    ),
  );
}
