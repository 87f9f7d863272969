import { svg } from "../dom.js";
import { axisValue, Scale } from "../plot/scale.js";
import { axisDialog } from "./axes-menu.js";
import { axisText, moveAxis, roundValue, scaleAxis, shownAxes } from "./layout.js";
import { spanOf } from "./sketch.js";
import { axisAt } from "./sketching.js";

/** @import { Point } from "../../client/index.js" */
/** @import { Gesture } from "../plot/gestures.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

const LEAST_SCALE_PIXELS = 8;
const PRIORITY_STEPS = 32; // Halves of the server's bands: finer moves would change no pixel.

/**
 * Dragging an axis by its name moves it among the others; a click opens its settings.
 * @type {(app: App, place: number, ghost: SVGElement) => Gesture}
 */
export function reordering(app, place, ghost) {
  const [scale, shown] = [new Scale(app.store.state), shownAxes(app.store.state)];
  let target = place;
  return {
    move({ x }) {
      const nearest = Math.round(scale.range.x0 + x * scale.xPerPixel);
      target = Math.min(Math.max(nearest, 0), shown.length - 1);
      const name = svg("text", { x, y: scale.top(1) - 6 }, shown[place].name);
      ghost.replaceChildren(svg("path", { d: `M${x},${scale.top(1)}V${scale.top(0)}` }), name);
    },
    end: () => moveAxis(app.store, place, target),
    click: () => axisDialog(app, place),
  };
}

/**
 * Dragging along an axis magnifies that part of it; a click opens its settings.
 * @type {(app: App, start: Point, place: number, ghost: SVGElement) => Gesture}
 */
export function scaling(app, start, place, ghost) {
  const { store } = app;
  const [scale, axis] = [new Scale(store.state), shownAxes(store.state)[place]];
  const x = scale.left(place);
  let pixels = spanOf(start.y, start.y);
  /** @param {number} y */
  const valueAt = (y) => roundValue(axis, scale.range.y1 - y * scale.yPerPixel);
  return {
    move({ y }) {
      pixels = spanOf(start.y, y);
      const { low: top, high: bottom } = pixels;
      ghost.replaceChildren(
        svg("path", { d: `M${x - 9},${top}h18m-9,0V${bottom}m-9,0h18` }),
        svg("text", { x, y: top - 6 }, axisText(axis, valueAt(top))),
        svg("text", { x, y: bottom + 15 }, axisText(axis, valueAt(bottom))),
      );
    },
    end() {
      if (pixels.high - pixels.low < LEAST_SCALE_PIXELS) return;
      scaleAxis(store, place, { min: valueAt(pixels.high), max: valueAt(pixels.low) });
    },
    click: () => axisDialog(app, place),
  };
}

/**
 * The value on an axis that the Priority tool would put on top.
 * @type {(state: State, pixel: Point) => State["priority"]}
 */
export function priorityAt(state, pixel) {
  const at = axisAt(state, pixel);
  if (!at || at.missing) return undefined;
  const axis = shownAxes(state)[at.place];
  const height = Math.min(Math.max(at.height, 0), 0.999);
  const middle = (Math.floor(height * PRIORITY_STEPS) + 0.5) / PRIORITY_STEPS;
  const categorical = axis.scale === "SCALE_CATEGORICAL";
  const value = categorical ? Math.round(axisValue(axis, height)) : roundValue(axis, middle);
  return { name: axis.name, value };
}
