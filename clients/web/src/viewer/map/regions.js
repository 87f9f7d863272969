import { draggedPoints, placed, thinned } from "../brushes/editing.js";
import { boundsHandles, outlinePaths } from "../brushes/outlines.js";
import { actionOf } from "../brushes/tools.js";
import { svg } from "../dom.js";
import { isOnOtherForm } from "../forms/form.js";
import { pathThrough } from "../plot/paths.js";

/** @import { Point, Step } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { MapModel } from "./model.js" */
/** @import { MapScale } from "./scale.js" */

/** @param {Step | undefined} step */
export const regionOf = (step) => step?.[actionOf(step) ?? "add"]?.region;

/**
 * The step's region, if it lies on the map as that is shown now.
 * @type {(state: State, model: MapModel, index: number) => ReturnType<typeof regionOf>}
 */
export function shownRegion({ steps, dataset }, model, index) {
  const region = regionOf(steps[index]);
  const isShown = region && model.shows(region) && !isOnOtherForm(steps[index], dataset);
  return isShown ? region : undefined;
}

/** @type {(step: Step, points: Point[]) => Step} */
export function withPoints(step, points) {
  const action = actionOf(step) ?? "add";
  return { [action]: { ...step[action], region: { ...regionOf(step), points } } };
}

/** @param {Point[]} points */
export const isBox = (points) =>
  points.length === 4 &&
  points.every(({ x, y }, i) => x === points[(i + 1) % 4].x || y === points[(i + 1) % 4].y);

/**
 * A box in an image runs between the image's pixels, so that it shows just which it holds.
 * @type {(points: Point[], model: MapModel) => Point[]}
 */
function fitted(points, model) {
  if (!model.isImage || !isBox(points)) return points;
  return points.map(({ x, y }) => ({ x: Math.floor(x) + 0.5, y: Math.floor(y) + 0.5 }));
}

/**
 * The recipe with the region that a stroke makes, given in pixels, and the index of its step.
 * @type {(state: State, model: MapModel, scale: MapScale, stroke: Point[]) => [Step[], number]}
 */
export function withRegion(state, model, scale, stroke) {
  const loop = state.map?.lasso ? thinned(stroke) : [];
  const [a, b] = [stroke[0], stroke[stroke.length - 1]];
  const pixels = loop.length > 2 ? loop : [a, { x: b.x, y: a.y }, b, { x: a.x, y: b.y }];
  const points = fitted(
    pixels.map((pixel) => scale.data(pixel)),
    model,
  );
  const { x = {}, y = {} } = model.plane ?? {};
  const brush = { region: { x, y, points } };
  if (!model.followsSelection || state.mode !== "new") return placed(state, brush);
  // Distances are measured by the selection, so a new region narrows that, in place of the last.
  const last = state.steps.length - 1;
  const steps = shownRegion(state, model, last) ? state.steps.slice(0, last) : state.steps;
  return placed({ ...state, steps, mode: "keep" }, brush);
}

/**
 * What becomes of a step when a part of its region is dragged right and down by some pixels.
 * @type {(step: Step, part: string, model: MapModel, scale: MapScale) => (right: number, down: number) => Step}
 */
export function grabbedRegion(step, part, model, scale) {
  const dragged = draggedPoints(regionOf(step)?.points ?? [], part, scale);
  return (right, down) => withPoints(step, fitted(dragged(right, down), model));
}

/**
 * The regions as drawn on the map, the active one last. `data-part` marks what can be grabbed.
 * @type {(state: State, model: MapModel, scale: MapScale) => SVGElement[]}
 */
export function regionOutlines(state, model, scale) {
  const { steps, active } = state;
  const order = [...steps.keys()].sort((a, b) => Number(a === active) - Number(b === active));
  return order.flatMap((index) => {
    const points = shownRegion(state, model, index)?.points ?? [];
    const pixels = points.map((point) => scale.pixel(point));
    if (!pixels.length || pixels.some(({ x, y }) => !Number.isFinite(x + y))) return [];
    const d = `${pathThrough(pixels)}Z`;
    const isActive = index === active;
    return svg(
      "g",
      { class: `brush ${actionOf(steps[index])}${isActive ? " active" : ""}`, "data-step": index },
      svg("path", { d, class: "inside", "data-part": isActive && "inside" }),
      ...outlinePaths(d),
      ...(isActive ? boundsHandles(pixels, isBox(points)) : []),
    );
  });
}
