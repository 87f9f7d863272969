import { TOOL_NAMES, TOOLS } from "../brushes/tools.js";
import { button, dropdown, field, iconButton, segments, toggle } from "../controls.js";
import { html } from "../dom.js";
import { showAll, showHelp } from "../shortcuts.js";

/** @import { Style } from "../store.js" */
/** @import { App } from "../workspace.js" */

const PAN = { label: "Pan", key: "h", hint: "Drag to pan. The wheel zooms." };

/** @type {Record<keyof Style, { label: string, options: [string, string][] }>} */
export const STYLES = {
  shading: {
    label: "Shading",
    options: [
      ["log", "Logarithmic"],
      ["linear", "Linear"],
      ["equalized", "Equalised"],
    ],
  },
  weighting: {
    label: "Density",
    options: [
      ["count", "Line count"],
      ["arc_length", "By arc length"],
    ],
  },
  colormap: {
    label: "Colours",
    options: ["Auto", "Blues", "Viridis", "Magma", "Cividis", "Oranges", "Grays"].map((name) => [
      name.toLowerCase(),
      name,
    ]),
  },
};

/** @param {App} app */
export function toolRail({ store }) {
  const buttons = [...TOOL_NAMES, /** @type {const} */ ("pan")].map((tool) => {
    const { label, key, hint } = tool === "pan" ? PAN : TOOLS[tool];
    const title = `${hint} (${key.toUpperCase()})`;
    const attributes = { class: "tool", symbol: tool, title, "aria-keyshortcuts": key };
    const element = button(label, () => store.set({ tool }), attributes);
    store.watch(["tool"], (state) =>
      element.setAttribute("aria-pressed", `${state.tool === tool}`),
    );
    return element;
  });
  return html("div", { class: "tools", role: "group", "aria-label": "Tools" }, ...buttons);
}

/** @param {App} app */
export function viewBar(app) {
  const { store, recipe } = app;
  const modes = segments(
    "What a new brush does",
    [
      ["new", "New", "Start a new selection"],
      ["add", "Add", "Add to the selection (hold Shift)"],
      ["remove", "Remove", "Remove from the selection (hold Alt)"],
      ["keep", "Keep", "Keep only what the brush touches (hold Ctrl or ⌘)"],
    ],
    (mode) => store.set({ mode }),
  );
  const hint = html("p", { class: "hint" });
  const undo = iconButton("undo", "Undo", () => recipe.undo());
  const redo = iconButton("redo", "Redo", () => recipe.redo());
  store.watch(["mode", "tool"], ({ mode, tool }) => {
    modes.update(mode);
    hint.textContent = hint.title = (tool === "pan" ? PAN : TOOLS[tool]).hint;
  });
  store.watch(["steps", "moving"], () => {
    undo.disabled = !recipe.canUndo;
    redo.disabled = !recipe.canRedo;
  });
  return html(
    "div",
    { class: "view-bar" },
    modes.element,
    hint,
    undo,
    redo,
    iconButton("fit", "Show all of the data", () => showAll(app)),
    ...displayMenu(app),
    iconButton("keys", "Mouse and keyboard", () => showHelp(app)),
  );
}

/** @param {App} app */
function displayMenu({ store }) {
  const names = /** @type {(keyof Style)[]} */ (Object.keys(STYLES));
  const fields = names.map((name) => {
    const { label, options } = STYLES[name];
    const select = dropdown(label, options, (value) =>
      store.set({ style: { ...store.state.style, [name]: value } }),
    );
    store.watch(["style"], ({ style }) => Object.assign(select, { value: style[name] }));
    return field(label, select);
  });
  const sample = toggle("Draw a sample of lines", (sampled) => store.set({ sampled }));
  store.watch(["sampled"], ({ sampled }) => Object.assign(sample.input, { checked: sampled }));
  const menu = html("div", { class: "menu", popover: "auto" }, ...fields, sample.element);
  const opener = iconButton("display", "Display", () => {
    const { right, bottom } = opener.getBoundingClientRect();
    Object.assign(menu.style, { top: `${bottom + 6}px`, left: `${Math.max(right - 250, 8)}px` });
  });
  opener.popoverTargetElement = menu;
  return [opener, menu];
}
