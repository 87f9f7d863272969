import { ALL_TOOLS, toolsFor } from "../brushes/tools.js";
import { button, dropdown, field, iconButton, popup, segments, toggle } from "../controls.js";
import { html, show } from "../dom.js";
import { axesMenu } from "../parallel/axes-menu.js";
import { conditionsOf } from "../parallel/sketch.js";
import { colourNames } from "../plot/legend.js";
import { showAll, showHelp } from "../shortcuts.js";

/** @import { Style } from "../store.js" */
/** @import { App } from "../workspace.js" */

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
    options: [
      ...["Auto", "Blues", "Viridis", "Magma", "Cividis", "Oranges", "Grays"],
      ...["Blue red", "Purple orange", "Turbo"],
    ].map((name) => [name.toLowerCase().replace(" ", "_"), name]),
  },
};

/** @param {App} app */
export function toolRail({ store }) {
  const rail = html("div", { class: "tools", role: "group", "aria-label": "Tools" });
  let offered = toolsFor(undefined);
  store.watch(["dataset"], ({ dataset }) => {
    const tools = toolsFor(dataset);
    const buttons = tools.map((tool) => {
      const { label, key, hint } = ALL_TOOLS[tool];
      const title = `${hint} (${key.toUpperCase()})`;
      const attributes = { class: "tool", symbol: tool, title, "aria-keyshortcuts": key };
      return button(label, () => store.set({ tool }), { ...attributes, "data-tool": tool });
    });
    show(rail, ...buttons);
    if (tools[0] !== offered[0]) store.set({ tool: tools[0] });
    offered = tools;
  });
  store.watch(["dataset", "tool"], ({ tool }) => {
    for (const each of rail.children)
      each.ariaPressed = `${each.getAttribute("data-tool") === tool}`;
  });
  return rail;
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
    (mode) => {
      // The mode is for the next brush, and an open sketch would take the next click for itself.
      const { steps, active } = store.state;
      store.set({ mode, active: conditionsOf(steps[active]) ? -1 : active });
    },
  );
  const hint = html("p", { class: "hint" });
  const undo = iconButton("undo", "Undo", () => recipe.undo());
  const redo = iconButton("redo", "Redo", () => recipe.redo());
  store.watch(["mode", "tool"], ({ mode, tool }) => {
    modes.update(mode);
    hint.textContent = hint.title = ALL_TOOLS[tool].hint;
  });
  store.watch(["steps", "moving"], () => {
    undo.disabled = !recipe.canUndo;
    redo.disabled = !recipe.canRedo;
  });
  const help = iconButton("keys", "Mouse and keyboard", () => showHelp(app));
  help.classList.add("help");
  const fit = iconButton("fit", "Show all of the data", () => showAll(app));
  const commands = [...axesMenu(app), undo, redo, fit, ...displayMenu(app), help];
  const row = html("div", { class: "view-commands" }, ...commands);
  return html("div", { class: "view-bar" }, modes.element, hint, row);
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
  const context = toggle("Draw unselected lines", (on) =>
    store.set({ marks: { ...store.state.marks, context: on } }),
  );
  store.watch(["marks"], ({ marks }) => Object.assign(context.input, { checked: marks.context }));
  const naming = toggle("Name a few selected lines", (on) =>
    store.set({ marks: { ...store.state.marks, names: on } }),
  );
  store.watch(["marks"], ({ marks }) => Object.assign(naming.input, { checked: marks.names }));
  const colours = dropdown("Colour by", [], (colour) => store.set({ colour }));
  const colourField = field("Colour by", colours);
  store.watch(["dataset"], ({ dataset }) => {
    const names = colourNames(dataset);
    show(colours, ...["", ...names].map((value) => html("option", { value }, value || "Density")));
    colourField.hidden = !names.length;
  });
  store.watch(["dataset", "colour"], ({ colour }) => Object.assign(colours, { value: colour }));
  const opener = iconButton("display", "Display", () => {});
  return [
    opener,
    popup(opener, ...fields, colourField, sample.element, context.element, naming.element),
  ];
}
