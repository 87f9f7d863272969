import { button } from "../controls.js";
import { html } from "../dom.js";
import { variableOf } from "../groups/quantities.js";
import { rangeInput } from "../panels/range-input.js";
import { isSame, measureOf, quantityName } from "../quantities/catalogue.js";
import { chooseForMap } from "./choices.js";
import { isBox, regionOf, withPoints } from "./regions.js";

/** @import { Dataset, RegionBrush } from "../../client/index.js" */
/** @import { Part } from "../panels/step-editor.js" */
/** @import { App } from "../workspace.js" */

/** @type {(region: RegionBrush, dataset: Dataset) => string} */
export function regionName({ x, y, points }, dataset) {
  const shape = isBox(points) ? "Box" : "Loop";
  return `${shape} on ${quantityName(x, dataset)} × ${quantityName(y, dataset)}`;
}

/**
 * The controls of a step, if it is a region: its bounds to type, and the way back to its map.
 * @type {(app: App, index: number) => Part[]}
 */
export function regionParts(app, index) {
  if (!regionOf(app.store.state.steps[index])) return [];
  return [boundsPart(app, index, "x"), boundsPart(app, index, "y"), returnPart(app, index)];
}

/** @type {(app: App, index: number, axis: "x" | "y") => Part} */
function boundsPart({ store, recipe }, index, axis) {
  const region = () => regionOf(store.state.steps[index]);
  function bounds() {
    const values = region()?.points.map((point) => point[axis]) ?? [];
    return { min: Math.min(...values), max: Math.max(...values) };
  }

  /** @param {{ min?: number, max?: number }} typed */
  function stretchTo({ min = 0, max = 0 }) {
    const before = bounds();
    const points = (region()?.points ?? []).map((point, i) => {
      // The corners of a box without width part again: two go to each end.
      const isFarCorner = axis === "x" ? i === 1 || i === 2 : i > 1;
      const span = before.max - before.min;
      const share = span ? (point[axis] - before.min) / span : Number(isFarCorner);
      return { ...point, [axis]: min * (1 - share) + max * share };
    });
    const { steps } = store.state;
    recipe.change(steps.with(index, withPoints(steps[index], points)));
  }

  const quantity = region()?.[axis] ?? {};
  const variable = measureOf(quantity) ? undefined : variableOf(quantity, store.state.dataset);
  const range = rangeInput({ labels: [`${axis}0`, `${axis}1`], variable }, stretchTo);
  return {
    element: html("div", { class: "field pair" }, html("span", {}, axis), range.element),
    update: () => range.update(bounds()),
  };
}

/** @type {(app: App, index: number) => Part} */
function returnPart({ store }, index) {
  function showMap() {
    const { x = {}, y = {} } = regionOf(store.state.steps[index]) ?? {};
    const { plane, zoom } = store.state.map ?? {};
    const isShown = isSame(plane?.x, x) && isSame(plane?.y, y);
    chooseForMap(store, { open: true, plane: { x, y }, zoom: isShown ? zoom : undefined });
  }
  return { element: button("Show on the map", showMap, { class: "link" }), update() {} };
}
