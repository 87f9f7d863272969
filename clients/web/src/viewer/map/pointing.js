import { html, show, svg } from "../dom.js";
import { lineName, valueText } from "../format.js";
import { valuesKey } from "../forms/form.js";
import { latestAnswer } from "../latest.js";

/** @import { Cell, Point, Variable } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */
/** @import { MapModel } from "./model.js" */

const REACH_PIXELS = 12;
const RING_PIXELS = 5;

/**
 * Pointing, both ways: the line at the map's pointer shows on the plot, and a line that is pointed
 * at anywhere gets a ring on the map and is named in its corner.
 * @param {App} app
 * @param {MapModel} model
 */
export function mapPointing({ store, service }, model) {
  const ring = svg("g", { class: "hovered" });
  const caption = html("output", { class: "map-caption", "aria-live": "off" });
  /** @type {Point | undefined} */
  let pointer;
  /** @type {{ index: number, id: string, point: Point } | undefined} */
  let located;

  const pointedIndex = () => store.state.hover?.line?.index ?? store.state.pointed?.index;

  const finds = latestAnswer(store, {
    wanted() {
      const { dataset, steps } = store.state;
      const { plane, scale } = model;
      if (!pointer || !dataset || !plane || !scale) return undefined;
      const { x, y } = scale.data(pointer);
      const place = model.isImage
        ? { point: { x: Math.round(x), y: Math.round(y) } }
        : { point: { x, y }, view: scale.view, radius: REACH_PIXELS };
      return {
        dataset: dataset.name,
        ...plane,
        ...place,
        ...(model.followsSelection && { steps }),
      };
    },
    call: (request) => service.findOnMap(request),
    take({ line, point }) {
      if (!pointer) return;
      located = line && point && { index: line.index, id: line.id, point };
      store.set({
        pointed: line && {
          index: line.index,
          from: "map",
          line,
          of: valuesKey(store.state.dataset),
        },
      });
    },
  });

  const places = latestAnswer(store, {
    wanted() {
      const { dataset } = store.state;
      const { plane } = model;
      const index = pointedIndex();
      if (!dataset || !plane || !model.scale || model.followsSelection) return undefined;
      if (index === undefined || index === located?.index) return undefined;
      const steps = [{ add: { lines: { indices: [index] } } }];
      return { dataset: dataset.name, steps, columns: { quantities: [plane.x, plane.y] } };
    },
    call: (request) => service.rows(request),
    take({ rows: [{ index, id, cells }] }, { columns }) {
      const [x, y] = columns.quantities;
      const { xAxis, yAxis } = model.picture?.reply ?? {};
      if (!model.shows({ x, y })) return;
      located = { index, id, point: { x: placeOf(cells[0], xAxis), y: placeOf(cells[1], yAxis) } };
      draw();
    },
  });

  function draw() {
    const { scale, picture } = model;
    if (!scale || pointedIndex() === undefined) located = undefined;
    const { x, y } = (located && scale?.pixel(located.point)) ?? { x: Number.NaN, y: Number.NaN };
    caption.hidden = !Number.isFinite(x + y) || located?.index !== pointedIndex();
    if (caption.hidden || !located || !scale || !picture) return show(ring);
    const r = Math.max(RING_PIXELS, model.isImage ? 0.75 / scale.xPerPixel : 0);
    show(
      ring,
      svg("circle", { cx: x, cy: y, r, class: "halo" }),
      svg("circle", { cx: x, cy: y, r }),
    );
    const { xAxis, yAxis } = picture.reply;
    const across = valueText(located.point.x, xAxis, Math.min(scale.xPerPixel, 1));
    const up = valueText(located.point.y, yAxis, Math.min(Math.abs(scale.yPerPixel), 1));
    const name = lineName(located.id, store.state.dataset);
    caption.textContent = model.isImage
      ? `Column ${across}, row ${up}`
      : `${name} · ${across}, ${up}`;
  }

  /** @param {Point | undefined} pixel Undefined when the pointer has left, or drags. */
  function point(pixel) {
    pointer = pixel;
    if (!pointer && store.state.pointed?.from === "map") store.set({ pointed: undefined });
    finds.update();
  }

  function update() {
    draw();
    places.update();
  }
  store.watch(["hover", "pointed"], update);
  store.watch(["map"], () => point(undefined));
  model.addEventListener("change", update);
  return { ring, caption, point };
}

/**
 * Where a value lies along an axis; NaN for none.
 * @type {(cell: Cell, axis: Variable | undefined) => number}
 */
function placeOf({ number, category }, axis) {
  const place = category === undefined ? -1 : (axis?.categories.indexOf(category) ?? -1);
  return number ?? (place < 0 ? Number.NaN : place);
}
