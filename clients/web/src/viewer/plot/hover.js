import { html, show, svg } from "../dom.js";
import { valueText } from "../format.js";
import { axisText, layoutOf, onPlot, shownAxes } from "../parallel/layout.js";
import { linePath } from "./paths.js";
import { axisValue, Scale } from "./scale.js";

/** @import { Dataset, Line, Point, Step } from "../../client/index.js" */
/** @import { Shown } from "../parallel/layout.js" */
/** @import { App } from "../workspace.js" */

const REACH_PIXELS = 12;
const MOST_ATTRIBUTES = 6;

/**
 * The line under the pointer, and a card that names it.
 * @param {App} app
 */
export function hoverLayer({ store, service, signal }) {
  const stream = service.stream();
  signal.addEventListener("abort", () => stream.close());
  const marks = svg("g", { class: "hovered" });
  const card = html("div", { class: "tooltip", role: "tooltip", hidden: true });
  /** @type {Point | undefined} */
  let pointer;

  /**
   * A selected line in reach goes before any other, as it is drawn over them.
   * @param {Point} pixel
   */
  async function search(pixel) {
    const { dataset, result } = store.state;
    if (!dataset) return undefined;
    const scale = new Scale(store.state);
    const layout = layoutOf(store.state);
    const place = { ...scale.data(pixel), view: scale.view, layout, radius: REACH_PIXELS };
    /** @param {Step[]} steps */
    const among = (steps) =>
      stream.send({ nearest: { dataset: dataset.name, ...place, steps } }).catch(() => null);
    const selected = result?.selection.count ? await among(result.steps) : undefined;
    const reply = selected?.nearest?.line ? selected : await among([]);
    return dataset === store.state.dataset ? reply?.nearest : undefined;
  }

  /** @type {ReturnType<typeof search>} */
  let latest = Promise.resolve(undefined);
  /**
   * One at a time, or a hover could displace a click's request.
   * @param {Point} pixel
   */
  function find(pixel) {
    latest = latest.then(() => search(pixel));
    return latest;
  }

  let looking = false;
  /** @param {Point | undefined} pixel Undefined when the pointer has left. */
  async function point(pixel) {
    pointer = pixel;
    if (!pixel && store.state.hover) store.set({ hover: undefined });
    if (!pixel || looking) return;
    looking = true;
    const found = await find(pixel);
    looking = false;
    if (!pointer) return;
    store.set({ hover: found && { ...found, at: pixel } });
    if (pointer !== pixel) point(pointer);
  }

  store.watch(["hover", "range", "size"], (state) => {
    const { hover, dataset } = state;
    const line = hover?.line;
    card.hidden = !line;
    if (!line || !dataset) return show(marks);
    const [scale, { at }] = [new Scale(state), hover];
    const d = linePath(...onPlot(state, line.values), scale);
    show(marks, svg("path", { d, class: "halo" }), svg("path", { d }));
    const [shown, pointed] = [shownAxes(state), scale.data(at).x];
    const own = shown.length
      ? axisFacts(shown, line, pointed)
      : sampleFacts(dataset, line, pointed, scale);
    const others = Object.entries(hover.attributes).filter(([name]) => name !== own[0]?.[0]);
    const facts = [...own, ...others.slice(0, MOST_ATTRIBUTES)];
    const rows = facts.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);
    const title = dataset.hasIds ? line.id : `Line ${line.id}`;
    show(card, html("strong", {}, title), html("dl", {}, ...rows));
    const x = at.x + 16 + card.offsetWidth > scale.width ? at.x - 16 - card.offsetWidth : at.x + 16;
    const y = Math.min(at.y + 16, scale.height - card.offsetHeight);
    card.style.translate = `${Math.max(x, 0)}px ${Math.max(y, 0)}px`;
  });

  return { marks, card, point, find };
}

/**
 * The line's value on the axis nearest to x.
 * @type {(shown: Shown[], line: Line, x: number) => string[][]}
 */
function axisFacts(shown, line, x) {
  const axis = shown[Math.min(Math.max(Math.round(x), 0), shown.length - 1)];
  const height = line.values[axis.sample];
  const text = Number.isFinite(height) ? axisText(axis, axisValue(axis.whole, height)) : "missing";
  return [[axis.name, text]];
}

/**
 * The line's sample nearest to x.
 * @type {(dataset: Dataset, line: Line, x: number, scale: Scale) => string[][]}
 */
function sampleFacts(dataset, line, x, scale) {
  const places = dataset.x;
  const j = places.findIndex((place, i) => !(places[i + 1] - x < x - place));
  const value = line.values[j];
  if (!Number.isFinite(value)) return [];
  const spacing = Math.abs(places[j] - (places[j + 1] ?? places[j - 1])) || 1;
  const step = dataset.xAxis?.scale === "SCALE_DATE" ? spacing : spacing / 100;
  return [
    [dataset.xAxis?.name || "x", valueText(places[j], dataset.xAxis, step)],
    [dataset.yAxis?.name || "value", valueText(value, dataset.yAxis, scale.yPerPixel / 10)],
  ];
}
