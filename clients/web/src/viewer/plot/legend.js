import { iconButton } from "../controls.js";
import { html, show } from "../dom.js";
import { valueText } from "../format.js";

/** @import { Dataset, RenderRequest } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

/**
 * The axes and attributes that lines can be coloured by. A categorical axis is both.
 * @param {Dataset | undefined} dataset
 */
export function colourNames(dataset) {
  const variables = [...(dataset?.axes ?? []), ...(dataset?.attributes ?? [])];
  return [...new Set(variables.map(({ name }) => name))];
}

/**
 * The fields of a request for the chosen colours and priority; undefined if there are none.
 * @param {State} state
 * @returns {Partial<RenderRequest> | undefined}
 */
export function colouring({ dataset, colour, priority: fixed, pointedPriority, style }) {
  const [names, chosen] = [colourNames(dataset), pointedPriority ?? fixed];
  const color = colour && names.includes(colour) ? { name: colour } : undefined;
  const priority =
    chosen && names.includes(chosen.name)
      ? { quantity: { name: chosen.name }, value: chosen.value }
      : undefined;
  const colormap = style.colormap === "auto" ? "viridis" : style.colormap;
  return color || priority ? { color, priority, colormap } : undefined;
}

/**
 * What the colours mean. A click on one brings its lines to the top.
 * @param {App} app
 */
export function colourLegend({ store }) {
  const element = html("div", {
    class: "floating colours",
    role: "group",
    "aria-label": "Colours",
  });
  const clear = iconButton("close", "Colour by density", () =>
    store.set({ colour: "", priority: undefined }),
  );
  let shown = "";
  store.watch(["result", "priority", "colour"], (state) => {
    const [{ priority }, legend] = [state, colouring(state) && state.result?.picture?.legend];
    element.hidden = !legend;
    const text = JSON.stringify([legend, priority]);
    if (!legend || text === shown) return;
    shown = text;
    const { name, scale, colors, edges, categories } = legend;
    /** @param {number} at */
    function edgeText(at) {
      const step = Math.abs(edges[Math.max(at, 1)] - edges[Math.max(at, 1) - 1]) / 4 || 1e-6;
      return valueText(edges[at], { name, scale, categories, categoryCount: 0, unit: "" }, step);
    }
    const swatches = colors.map((colour, at) => {
      const value = edges.length ? (edges[at] + edges[at + 1]) / 2 : at;
      const [low, high] = edges.length ? [edges[at], edges[at + 1]] : [at, at];
      const on = priority?.name === name && low <= priority.value && priority.value <= high;
      const label = edges.length
        ? `${edgeText(at)} – ${edgeText(at + 1)}`
        : (categories[at] ?? "others");
      const onclick = () => store.set({ colour: name, priority: on ? undefined : { name, value } });
      const title = `Draw ${label} on top`;
      const attributes = { type: "button", title, "aria-label": title, "aria-pressed": `${on}` };
      const swatch = html("button", { ...attributes, onclick }, html("i"), !edges.length && label);
      swatch.style.setProperty("--swatch", colour);
      return swatch;
    });
    const ramp = html("div", { class: edges.length ? "ramp" : "kinds" }, ...swatches);
    const parts = edges.length ? [edgeText(0), ramp, edgeText(edges.length - 1)] : [ramp];
    const other =
      priority && priority.name !== name && html("span", {}, `· on top by ${priority.name}`);
    show(element, html("strong", {}, name), ...parts, other, clear);
  });
  return element;
}
