import { html } from "./dom.js";
import { icon } from "./icons.js";

/** @import { IconName } from "./icons.js" */
/** @import { State } from "./store.js" */
/** @import { App } from "./workspace.js" */

/**
 * @typedef {object} View Another way to see the selection. While it is closed, it makes no calls.
 * @property {string} label
 * @property {string} hint
 * @property {IconName} symbol
 * @property {HTMLElement} element
 * @property {(keyof State)[]} keys Those that `isOpen` and `isOffered` read.
 * @property {(state: State) => boolean} [isOffered] Whether its switch shows. Default: always.
 * @property {(state: State) => boolean} isOpen
 * @property {(open: boolean) => void} setOpen
 */

const MOST_OPEN = 2;
const LEAST_SHARE = 0.2;
const MOST_SHARE = 0.75;
/** @type {Record<string, number>} */
const PIXELS_FOR_KEY = { ArrowUp: 24, ArrowDown: -24 };

/**
 * The place under the plot that the views share, with a switch for each. Two fit side by side, so
 * a third closes the one that has been open longest.
 * @param {App} app
 * @param {View[]} views
 */
export function dock({ store }, views) {
  const slots = views.map(slotFor);
  const element = html("div", { class: "dock" }, ...slots.map(({ section }) => section));
  const handle = heightHandle(element);
  element.prepend(handle);
  element.style.setProperty("--switches", `${views.length}`);

  /** @type {View[]} In the order in which they were opened. */
  let opened = [];
  store.watch(
    views.flatMap(({ keys }) => keys),
    (state) => {
      opened = [...new Set([...opened, ...views])].filter((view) => view.isOpen(state));
      for (const oldest of opened.splice(0, opened.length - MOST_OPEN)) oldest.setOpen(false);
      for (const [i, view] of views.entries()) {
        const isOpen = opened.includes(view);
        const { section, input, place } = slots[i];
        if (!isOpen && place.matches(":focus-within")) input.focus({ preventScroll: true });
        input.checked = isOpen;
        place.hidden = !isOpen;
        section.hidden = !isOpen && view.isOffered?.(state) === false;
        section.classList.toggle("open", isOpen);
      }
      element.dataset.open = `${opened.length}`;
      handle.hidden = !opened.length;
    },
  );
  return element;
}

/**
 * A view with its switch, which it follows in the order of the keyboard.
 * @param {View} view
 */
function slotFor({ label, hint, symbol, element, setOpen }) {
  const input = html("input", { type: "checkbox", role: "switch" });
  input.addEventListener("change", () => setOpen(input.checked));
  const opener = html("label", { class: "view-switch", title: hint }, icon(symbol), label, input);
  const place = html("div", { class: "view", hidden: true }, element);
  return { input, place, section: html("section", { "aria-label": label }, opener, place) };
}

/**
 * The dock's upper edge, which shares the height between it and the plot.
 * @param {HTMLElement} dock
 */
function heightHandle(dock) {
  const handle = html("div", {
    class: "dock-edge",
    role: "separator",
    tabindex: 0,
    "aria-label": "Height of the views",
    "aria-valuenow": 45,
  });

  /** @param {number} pixels */
  function resize(pixels) {
    const wanted = pixels / Number(dock.parentElement?.clientHeight);
    const percent = 100 * Math.min(Math.max(wanted, LEAST_SHARE), MOST_SHARE);
    dock.style.setProperty("--height", `${percent}%`);
    handle.ariaValueNow = `${Math.round(percent)}`;
  }

  handle.addEventListener("pointerdown", (event) => handle.setPointerCapture(event.pointerId));
  handle.addEventListener("pointermove", ({ pointerId, clientY }) => {
    if (handle.hasPointerCapture(pointerId)) resize(dock.getBoundingClientRect().bottom - clientY);
  });
  handle.addEventListener("keydown", (event) => {
    if (!(event.key in PIXELS_FOR_KEY)) return;
    event.preventDefault();
    resize(dock.clientHeight + PIXELS_FOR_KEY[event.key]);
  });
  return handle;
}
