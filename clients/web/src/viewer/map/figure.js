import { freshPen, html, show, svg } from "../dom.js";
import { label, rule, shortened } from "../plot/axes.js";
import { ticksOf } from "../plot/ticks.js";
import { followMapGestures } from "./gestures.js";
import { rangeOf } from "./model.js";
import { mapPointing } from "./pointing.js";
import { regionOutlines } from "./regions.js";

/** @import { RenderMapResponse } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */
/** @import { MapModel } from "./model.js" */
/** @import { MapScale } from "./scale.js" */

const DESCRIPTION = "Map. Enter places a box, arrows move it, and Shift with arrows resizes it.";
const MARGIN_PIXELS = 64; // At the left, as in map.css
const X_TICK_PIXELS = 80;
const Y_TICK_PIXELS = 40;

/**
 * The map's picture with its axes and regions, and all that can be done to it directly.
 * @param {App} app
 * @param {MapModel} model
 */
export function mapFigure(app, model) {
  const { store, signal } = app;
  const pointing = mapPointing(app, model);
  const canvas = html("canvas");
  const guides = svg("svg", { class: "map-axes", "aria-hidden": "true" });
  const regions = svg("g");
  const overlay = svg("svg", { class: "overlay" }, regions, pointing.ring);
  const area = html("div", { class: "map-area" }, guides, pointing.caption);
  const attributes = { class: "map", tabindex: 0, role: "application", "aria-label": DESCRIPTION };
  const surface = html("div", attributes, area);
  followMapGestures(app, model, { surface, area }, pointing.point);

  function draw() {
    const { picture, scale } = model;
    if (!picture || !scale || model.obstacle) {
      for (const layer of [canvas, overlay]) layer.remove();
      return show(guides);
    }
    if (!canvas.parentNode) guides.after(canvas, overlay);
    paint(canvas, model, scale);
    show(guides, ...axes(picture.reply, scale));
    show(regions, ...regionOutlines(store.state, model, scale));
  }

  const sizes = new ResizeObserver(() => {
    const { clientWidth, clientHeight: height } = area;
    model.size = { width: height ? clientWidth : 0, height, density: devicePixelRatio };
    model.update();
  });
  sizes.observe(area);
  signal.addEventListener("abort", () => sizes.disconnect());
  model.addEventListener("change", draw);
  store.watch(["active"], draw);
  store.watch(["tool", "mode"], ({ tool, mode }) => Object.assign(surface.dataset, { tool, mode }));
  return surface;
}

/**
 * A picture of another range is stretched into place until its successor comes.
 * @type {(canvas: HTMLCanvasElement, model: MapModel, scale: MapScale) => void}
 */
function paint(canvas, { layers, size, isImage }, scale) {
  const pen = freshPen(canvas, size);
  if (!pen) return;
  pen.imageSmoothingEnabled = !isImage;
  for (const { reply, bitmap } of layers) {
    const { x0, x1, y0, y1 } = rangeOf(reply);
    const corner = scale.pixel({ x: x0, y: y1 });
    const opposite = scale.pixel({ x: x1, y: y0 });
    pen.drawImage(bitmap, corner.x, corner.y, opposite.x - corner.x, opposite.y - corner.y);
  }
}

/**
 * An image has its axes at its own edges, and no grid.
 * @type {(reply: RenderMapResponse, scale: MapScale) => SVGElement[]}
 */
function axes({ xAxis, yAxis, kind }, scale) {
  const isImage = kind === "MAP_KIND_IMAGE";
  let { x0, x1, y0, y1 } = scale.range;
  if (isImage) {
    x0 = Math.max(x0, -0.5);
    x1 = Math.min(x1, (xAxis?.max ?? 0) + 0.5);
    y0 = Math.min(y0, (yAxis?.max ?? 0) + 0.5);
    y1 = Math.max(y1, -0.5);
    if (x0 > x1 || y1 > y0) return [];
  }
  const { x: left, y: top } = scale.pixel({ x: x0, y: y1 });
  const { x: right, y: bottom } = scale.pixel({ x: x1, y: y0 });
  const [low, high] = [Math.min(y0, y1), Math.max(y0, y1)];
  const up = ticksOf(yAxis, low, high, (bottom - top) / Y_TICK_PIXELS, isImage);
  const across = ticksOf(xAxis, x0, x1, (right - left) / X_TICK_PIXELS, isImage);
  return [
    ...up.flatMap((tick) => {
      const y = scale.top(tick.value);
      const text = label(shortened(tick.label, MARGIN_PIXELS - 6), left - 7, y + 4, "tick end");
      return [rule(left - 4, y, isImage ? left : right, y, isImage ? "rule" : "grid"), text];
    }),
    ...across.flatMap((tick) => {
      const x = scale.left(tick.value);
      const text = label(shortened(tick.label, X_TICK_PIXELS), x, bottom + 16, "tick middle");
      return [rule(x, bottom, x, bottom + 4, "rule"), text];
    }),
    rule(left, bottom, right, bottom, "rule"),
  ];
}
