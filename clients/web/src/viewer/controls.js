import { html } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Attributes, Child } from "./dom.js" */
/** @import { IconName } from "./icons.js" */

const MENU_PIXELS = 270; // As in controls.css

/**
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {Attributes & { symbol?: IconName }} [attributes]
 */
export function button(label, onclick, { symbol, ...attributes } = {}) {
  const own = { type: "button", class: "button", onclick, ...attributes };
  return html("button", own, symbol && icon(symbol), html("span", {}, label));
}

/**
 * @param {IconName} name
 * @param {string} label
 * @param {() => unknown} onclick
 */
export function iconButton(name, label, onclick) {
  const attributes = { type: "button", class: "icon-button", title: label, "aria-label": label };
  return html("button", { ...attributes, onclick }, icon(name));
}

/**
 * @param {string} label
 * @param {Child[]} controls
 */
export function field(label, ...controls) {
  return html("label", { class: "field" }, html("span", {}, label), ...controls);
}

/**
 * @param {string} label
 * @param {(checked: boolean) => void} change
 */
export function toggle(label, change) {
  const input = html("input", { type: "checkbox", role: "switch" });
  input.addEventListener("change", () => change(input.checked));
  return { input, element: html("label", { class: "toggle" }, html("span", {}, label), input) };
}

/**
 * @template {string} Value
 * @param {string} label
 * @param {[Value, string][]} options Values and their labels.
 * @param {(value: Value) => void} [change]
 */
export function dropdown(label, options, change) {
  const items = options.map(([value, text]) => html("option", { value }, text));
  const select = html("select", { "aria-label": label }, ...items);
  select.addEventListener("change", () => change?.(/** @type {Value} */ (select.value)));
  return select;
}

/**
 * A row of buttons, one of which is pressed.
 * @template {string} Value
 * @param {string} label
 * @param {[Value, string, string?][]} options Values, their labels and any tooltips.
 * @param {(value: Value) => void} change
 */
export function segments(label, options, change) {
  const buttons = options.map(([value, text, title]) =>
    button(text, () => change(value), { class: "segment", title }),
  );
  return {
    element: html("div", { class: "segments", role: "group", "aria-label": label }, ...buttons),
    /** @param {Value | undefined} chosen */
    update(chosen) {
      for (const [i, [value]] of options.entries()) buttons[i].ariaPressed = `${value === chosen}`;
    },
  };
}

/**
 * A slider whose whole drag is one gesture.
 * @param {string} label
 * @param {Attributes} range Its min, max and step.
 * @param {(value: number) => void} move
 * @param {() => void} release
 */
export function slider(label, range, move, release) {
  const endings = { onchange: release, onpointerup: release, onblur: release };
  const input = html("input", { type: "range", "aria-label": label, ...range, ...endings });
  input.addEventListener("input", () => move(input.valueAsNumber));
  return input;
}

/**
 * A number to type. `change` gets undefined for an empty one.
 * @param {string} label
 * @param {(value: number | undefined) => void} change
 */
export function numberInput(label, change) {
  const attributes = { type: "number", step: "any", class: "value", "aria-label": label };
  const input = html("input", attributes);
  input.addEventListener("change", () => {
    if (input.validity.badInput) return input.reportValidity();
    delete input.dataset.offered;
    return change(input.value ? input.valueAsNumber : undefined);
  });
  return input;
}

/**
 * Sets a control's value only if that is new, so as not to wipe what is being typed. A field that
 * has passed its text on deletes `dataset.offered`, and then shows what became of that text.
 * @param {HTMLInputElement} input
 * @param {string} value
 */
export function offer(input, value) {
  if (input.dataset.offered !== value || !input.matches(":focus")) input.value = value;
  input.dataset.offered = value;
}

/**
 * Drops the second click of a double click if the first one put another button under the pointer,
 * as removing a row of a list does.
 * @type {(root: HTMLElement, signal: AbortSignal) => void}
 */
export function ignoreStrayClicks(root, signal) {
  /** @type {Element | null} */
  let first = null;
  /** @param {MouseEvent} event */
  function check(event) {
    const pressed = /** @type {Element} */ (event.target).closest("button");
    if (event.detail === 1) first = pressed;
    if (event.detail < 2 || !pressed || pressed === first) return;
    event.preventDefault();
    event.stopPropagation();
  }
  root.addEventListener("click", check, { capture: true, signal });
}

/**
 * Opens a modal dialog, which is removed when it closes.
 * @param {Element} parent
 * @param {string} title
 * @param {Child[]} children
 */
export function dialog(parent, title, ...children) {
  const close = iconButton("close", "Close", () => element.close());
  const header = html("header", {}, html("h2", {}, title), close);
  const attributes = { "aria-label": title, onclose: () => element.remove() };
  /** @type {HTMLDialogElement} */
  const element = html("dialog", attributes, header, ...children);
  parent.append(element);
  element.showModal();
  return element;
}

/**
 * A menu that a button opens under itself.
 * @param {HTMLButtonElement} opener
 * @param {Child[]} children
 */
export function popup(opener, ...children) {
  const menu = html("div", { class: "menu", popover: "auto" }, ...children);
  opener.addEventListener("click", () => {
    const { right, bottom } = opener.getBoundingClientRect();
    const [top, left] = [bottom + 6, Math.max(right - MENU_PIXELS, 8)];
    const maxHeight = `calc(100dvh - ${top + 8}px)`;
    Object.assign(menu.style, { top: `${top}px`, left: `${left}px`, maxHeight });
  });
  opener.popoverTargetElement = menu;
  return menu;
}
