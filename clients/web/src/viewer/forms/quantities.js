import { nearestSample } from "../plot/scale.js";
import { dependsOnForm, storedOf } from "./form.js";

/** @import { Dataset, Grouping, Quantity } from "../../client/index.js" */
/** @import { State, Store } from "../store.js" */

/**
 * Carries the charts over to each new form. Their bins were in the units of the last one, and their
 * samples may have been cropped away.
 * @param {Store} store
 */
export function keepChartsInForm(store) {
  /** @type {Pick<State, "dataset" | "keepsView">} */
  let before = store.state;
  store.watch(["dataset", "keepsView"], (state) => {
    const { dataset } = state;
    const isSwitch = dataset !== before.dataset && storedOf(dataset) === storedOf(before.dataset);
    if (dataset && isSwitch && !before.keepsView) store.set(carriedOver(state, dataset));
    before = state;
  });
}

/** @type {(state: State, dataset: Dataset) => Partial<State>} */
function carriedOver({ groups, compare }, dataset) {
  /** @param {Quantity} quantity */
  const moved = (quantity) =>
    quantity.axis ? { axis: `${nearestSample(dataset.x, Number(quantity.axis))}` } : quantity;
  /** @param {Grouping} grouping */
  const unbinned = (grouping) =>
    dependsOnForm(grouping.quantity) ? { quantity: moved(grouping.quantity) } : grouping;
  return {
    groups: groups && {
      grouping: unbinned(groups.grouping),
      stack: groups.stack && unbinned(groups.stack),
    },
    compare: compare && {
      ...compare,
      ...(compare.quantity && { quantity: moved(compare.quantity) }),
      ...(compare.several && { several: compare.several.map(moved) }),
      ...(dependsOnForm(compare.quantity) && { binning: {} }),
    },
  };
}
