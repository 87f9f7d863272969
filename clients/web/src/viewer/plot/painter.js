import { classColourOf, isColouredByClass } from "../classes/on-plot.js";
import { freshPen } from "../dom.js";
import { onPlot } from "../parallel/layout.js";
import { distanceColour } from "./colours.js";
import { colouring } from "./legend.js";
import { linePath } from "./paths.js";
import { Scale } from "./scale.js";

/** @import { Line } from "../../client/index.js" */
/** @import { Picture, State } from "../store.js" */

/**
 * Paints the lines. A picture of another range is stretched into place until its successor comes.
 * @param {HTMLCanvasElement} canvas
 * @param {State} state
 */
export function paint(canvas, state) {
  const { dataset, size, steps, result, context } = state;
  const pen = freshPen(canvas, size);
  if (!pen || !dataset || !size.width) return;
  const [scale, style] = [new Scale(state), getComputedStyle(canvas)];
  const colour = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`);
  const [across, down] = [canvas.width / size.width, canvas.height / size.height];
  pen.lineCap = pen.lineJoin = "round";

  /** @type {(values: number[], ink: string, lineWidth: number, opacity?: number) => void} */
  const stroke = (values, ink, lineWidth, opacity = 1) => {
    Object.assign(pen, { strokeStyle: ink, lineWidth, globalAlpha: opacity });
    pen.stroke(new Path2D(linePath(...onPlot(state, values), scale)));
  };
  /** @type {(lines: Line[], inkOf: (line: Line) => string, strength?: number) => void} */
  const strokeAll = (lines, inkOf, strength = 1) => {
    const opacity = strength * Math.min(0.95, 0.25 + 3 / Math.sqrt(lines.length));
    for (const line of lines)
      stroke(line.values, inkOf(line), lines.length > 30 ? 1.1 : 1.6, opacity);
  };
  /**
   * On whole pixels of the device, where a picture of the right size is copied and not filtered.
   * @type {(picture: Picture, opacity: number) => void}
   */
  const place = ({ bitmap, range }, opacity) => {
    const [start, end] = [range.x0, range.x1].map((x) => Math.round(scale.left(x) * across));
    const [top, bottom] = [range.y1, range.y0].map((y) => Math.round(scale.top(y) * down));
    pen.save();
    pen.globalAlpha = opacity;
    pen.setTransform(scale.reversed ? -1 : 1, 0, 0, 1, start, top);
    pen.drawImage(bitmap, 0, 0, Math.abs(end - start), bottom - top);
    pen.restore();
  };

  const brushed = result ? result.steps.length > 0 : steps.length > 0;
  const coloured = Boolean(colouring(state) && result?.picture);
  const classified = isColouredByClass(state);
  if (classified && (!brushed || state.marks.context)) {
    const strength = state.marks.classMeans ? 0.2 : brushed ? 0.45 : 1;
    /** @param {Line} line */
    const inkOf = ({ index }) => classColourOf(state, index) ?? colour("border");
    if (Array.isArray(context)) strokeAll(context, inkOf, strength);
    else if (context) place(context, strength);
  } else if (brushed ? state.marks.context : !coloured) {
    if (Array.isArray(context)) strokeAll(context, () => colour(brushed ? "unselected" : "line"));
    else if (context && brushed) place(context, 0.6);
  }
  if (!result) return;

  const { count, polylines, histogram, median, envelope } = result.selection;
  if (brushed && polylines.length === count && !coloured) {
    const edges = histogram?.edges ?? [];
    const ink = colour(classified ? "ink" : "line");
    strokeAll(polylines, (line) =>
      edges.length ? distanceColour(line.distance ?? 0, edges, state.dark) : ink,
    );
  } else if (result.picture) {
    place(result.picture, 1);
    if (state.sampled) for (const line of polylines) stroke(line.values, colour("sample"), 1, 0.7);
  }
  if (state.changes) {
    Object.assign(pen, { fillStyle: colour("page"), globalAlpha: 0.55 });
    pen.fillRect(0, 0, size.width, size.height);
    for (const [kind, picture] of Object.entries(state.changes)) {
      place({ ...picture, bitmap: tinted(picture.bitmap, colour(kind), state.dark) }, 1);
    }
  }
  if (!state.refining) return;
  pen.setLineDash([3, 4]);
  for (const bound of envelope ? [envelope.min, envelope.max] : []) {
    stroke(bound, colour("muted"), 1, 0.9);
  }
  pen.setLineDash([]);
  stroke(median, colour("page"), 4.5, 0.9);
  stroke(median, colour("median"), 2);
}

/**
 * A grey picture in a colour.
 * @type {(bitmap: ImageBitmap, colour: string, dark: boolean) => ImageBitmap}
 */
function tinted(bitmap, colour, dark) {
  const canvas = new OffscreenCanvas(bitmap.width, bitmap.height);
  const pen = canvas.getContext("2d");
  if (!pen) return bitmap;
  pen.drawImage(bitmap, 0, 0);
  Object.assign(pen, { fillStyle: colour, globalCompositeOperation: dark ? "multiply" : "screen" });
  pen.fillRect(0, 0, bitmap.width, bitmap.height);
  pen.globalCompositeOperation = "destination-in";
  pen.drawImage(bitmap, 0, 0);
  return canvas.transferToImageBitmap();
}
