import { firstToChart } from "../groups/quantities.js";
import { BY_CLASS, NOT_LISTED, nameOf } from "./classes.js";

/** @import { Grouping } from "../../client/index.js" */
/** @import { Store } from "../store.js" */

/**
 * Keeps the chart of groups in step with the classes. Its bars are stacked by class as soon as there
 * are both, unless the user has chosen otherwise since.
 * @param {Store} store
 */
export function followClassCharts(store) {
  let hasStacked = false;
  /** @type {string | undefined} */
  let namesBefore;
  store.watch(["classes", "groups"], ({ dataset, classes, groups }) => {
    if (!dataset || classes === NOT_LISTED) return;
    const names = JSON.stringify(classes.map(nameOf));
    const areOthers = namesBefore !== undefined && names !== namesBefore;
    namesBefore = names;
    hasStacked &&= classes.length > 0;
    if (!groups) return;

    /**
     * Merged or sorted bars name their classes, so they start afresh when those change.
     * @param {Grouping | undefined} grouping
     */
    function current(grouping) {
      if (!grouping?.quantity?.lineClass) return grouping;
      if (!classes.length) return undefined;
      return areOthers ? { quantity: BY_CLASS } : grouping;
    }
    const grouping = current(groups.grouping) ?? { quantity: firstToChart(dataset) };
    let stack = current(groups.stack);
    if (classes.length && !hasStacked) stack ??= { quantity: BY_CLASS };
    hasStacked = classes.length > 0;
    if (grouping !== groups.grouping || stack !== groups.stack)
      store.set({ groups: { grouping, stack } });
  });
}
