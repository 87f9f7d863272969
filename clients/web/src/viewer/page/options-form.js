import { button, dropdown, field } from "../controls.js";
import { html } from "../dom.js";
import { capitalised, spelledOut } from "../format.js";
import { READ_OPTIONS } from "./read-options.js";

/** @typedef {Record<string, string[]>} Options Overrides of how a file is read, as typed. */

/** @param {string} option Such as `dateOrder`. */
export function optionLabel(option) {
  return capitalised(spelledOut(option));
}

/**
 * A fixed choice in plain words. Anything else, such as a column's name, stays as it is.
 * @type {(option: string, value: string) => string}
 */
export function spoken(option, value) {
  return READ_OPTIONS[option]?.choices.length ? optionLabel(value.replace(/[-_]/g, " ")) : value;
}

/**
 * Returns one of the reader's sentences with plain words where it has an option between backticks.
 * @param {string} text
 * @param {(option: string, value?: string) => void} [goTo] With it, those words are links.
 */
export function readerProse(text, goTo) {
  const parts = text.split(/`([^`]+)`/).map((part, i) => {
    if (i % 2 === 0) return part;
    const [, option = "", value] = part.match(/^(\w+)(?:=(.+))?$/) ?? [];
    if (!Object.hasOwn(READ_OPTIONS, option)) return `\`${part}\``; // From the user's file
    const words = optionLabel(option) + (value ? `: ${spoken(option, value)}` : "");
    return goTo ? button(words, () => goTo(option, value), { class: "link" }) : `“${words}”`;
  });
  return html("span", { class: "prose" }, ...parts);
}

/**
 * Every option of the reader.
 * @param {Options} options
 * @param {(options: Options) => void} submit
 * @param {{ first?: string, note?: string }} [extras] The option to list first, and a last word.
 */
export function optionsForm(options, submit, { first, note } = {}) {
  const names = Object.keys(READ_OPTIONS).sort((a, b) => Number(b === first) - Number(a === first));
  const controls = names.map((name) => {
    const { choices, list, help } = READ_OPTIONS[name];
    const label = optionLabel(name);
    /** @type {[string, string][]} */
    const named = choices.map((choice) => [choice, spoken(name, choice)]);
    const control = choices.length
      ? dropdown(label, [["", name === "fold" ? "No" : "Automatic"], ...named])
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
  const element = html(
    "details",
    {},
    html("summary", {}, "Read it another way"),
    html(
      "form",
      { class: "stack", onsubmit },
      html("div", { class: "options" }, ...fields),
      note && html("p", { class: "muted" }, note),
      html("div", { class: "actions" }, again),
    ),
  );

  /** @type {(option: string, value?: string) => void} */
  function goTo(option, value) {
    const control = controls[names.indexOf(option)];
    if (value) control.value = value;
    element.open = true;
    control.focus();
  }
  return { element, prose: (/** @type {string} */ text) => readerProse(text, goTo) };
}
