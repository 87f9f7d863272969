import { html, show, svg } from "../dom.js";
import { layoutOf, onPlot } from "../parallel/layout.js";
import { lineFacts } from "./line-facts.js";
import { linePath } from "./paths.js";
import { Scale } from "./scale.js";

/** @import { Point, Step } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

const REACH_PIXELS = 12;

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
    const request = { dataset: dataset.name, ...place, exact: true };
    /** @param {Step[]} steps */
    const among = (steps) => stream.send({ nearest: { ...request, steps } }).catch(() => null);
    const first = result?.selection.count ? await among(result.steps) : undefined;
    const reply = first?.nearest?.line ? first : await among([]);
    if (!reply?.nearest || dataset !== store.state.dataset) return undefined;
    const known = first !== null && Boolean(result?.steps.length);
    return { ...reply.nearest, selected: known ? reply === first : undefined };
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

  // The selection may change under a pointer that rests.
  store.watch(["result"], ({ moving }) => point(moving ? undefined : pointer && { ...pointer }));
  store.watch(["hover", "range", "size"], (state) => {
    const { hover, dataset } = state;
    const line = hover?.line;
    card.hidden = !line;
    if (!line || !dataset) return show(marks);
    const [scale, { at }] = [new Scale(state), hover];
    const d = linePath(...onPlot(state, line.values), scale);
    show(marks, svg("path", { d, class: "halo" }), svg("path", { d }));
    show(card, ...lineFacts(state, dataset, hover, scale.data(at).x));
    const x = at.x + 16 + card.offsetWidth > scale.width ? at.x - 16 - card.offsetWidth : at.x + 16;
    const y = Math.min(at.y + 16, scale.height - card.offsetHeight);
    card.style.translate = `${Math.max(x, 0)}px ${Math.max(y, 0)}px`;
  });

  return { marks, card, point, find };
}
