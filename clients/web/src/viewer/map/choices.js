import { dependsOnForm, shownForm } from "../forms/form.js";
import { isQuantity } from "../quantities/catalogue.js";

/** @import { Quantity } from "../../client/index.js" */
/** @import { Range, State, Store } from "../store.js" */

/** @typedef {{ x: Quantity, y: Quantity }} Plane What runs across a map, and what runs up. */

/**
 * @typedef {object} MapChoices
 * @property {boolean} [open] Default: whether the dataset is a cube, or has places on the Earth.
 * @property {Plane} [plane] Default: the dataset's own.
 * @property {Quantity[]} [bands] One or three, for an image. Default: the mean of all.
 * @property {boolean} [lasso] Whether a drag draws a loop, and not a box.
 * @property {{ range: Range, of: string }} [zoom] It holds while `zoomKey` gives the same text.
 */

/** @type {Plane} */
export const COMPONENTS = { x: { component: { number: 1 } }, y: { component: { number: 2 } } };

/** @type {(store: Store, changes: MapChoices) => void} */
export const chooseForMap = (store, changes) =>
  store.set({ map: { ...store.state.map, ...changes } });

/**
 * What gives a plane's numbers their meaning, besides its quantities.
 * @type {(state: State, plane: Plane) => string}
 */
export function zoomKey({ dataset }, { x, y }) {
  return JSON.stringify(dependsOnForm(x) || dependsOnForm(y) ? shownForm(dataset) : {});
}

/**
 * Of the choices in a link, those that have the right form.
 * @param {any} linked
 * @returns {MapChoices | undefined}
 */
export function linkedMap(linked) {
  if (!linked) return undefined;
  const { open, plane, bands, lasso, zoom } = linked;
  const { x0, x1, y0, y1 } = zoom?.range ?? {};
  const hasZoom = [x0, x1, y0, y1].every(Number.isFinite) && x0 < x1 && y0 !== y1;
  const hasBands = Array.isArray(bands) && [1, 3].includes(bands.length) && bands.every(isQuantity);
  return {
    open: typeof open === "boolean" ? open : undefined,
    plane: isQuantity(plane?.x) && isQuantity(plane.y) ? { x: plane.x, y: plane.y } : undefined,
    bands: hasBands ? bands : undefined,
    lasso: lasso === true,
    zoom: hasZoom ? { range: { x0, x1, y0, y1 }, of: `${zoom.of}` } : undefined,
  };
}
