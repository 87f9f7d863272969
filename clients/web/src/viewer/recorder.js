import { messageOf } from "./format.js";

/** @import { History } from "../client/history.js" */
/** @import { HistoryNode, Step } from "../client/index.js" */
/** @import { State, Store } from "./store.js" */

/** @typedef {Omit<History, "replay" | "effort">} HistoryCalls */

/**
 * Records each finished edit in the dataset's history. Undo and redo bring back the very same list
 * of steps, so they move among the nodes, and the next edit starts a branch.
 * @param {Store} store
 * @param {(dataset: string) => HistoryCalls} historyOf
 * @param {boolean} readOnly
 * @param {(problem?: string) => void} onChange
 */
export function recorder(store, historyOf, readOnly, onChange) {
  /** @type {WeakMap<Step[], string>} */
  const ids = new WeakMap();
  /** @type {{ name?: string, steps: Step[], node: string }} The last recipe, and the node reached. */
  let place = { steps: [], node: "" };
  let queue = Promise.resolve();
  /** @type {Set<string>} */
  const deleted = new Set();
  const isKnown = (/** @type {Step[]} */ steps) =>
    ids.has(steps) && !deleted.has(ids.get(steps) ?? "");

  /**
   * @param {typeof place} at
   * @param {Step[]} before
   * @param {State} state
   */
  async function record(at, before, { steps, accepted }) {
    const history = historyOf(at.name ?? "");
    const same = JSON.stringify(steps) === JSON.stringify(before);
    if (isKnown(steps) || readOnly || same) {
      if (isKnown(steps)) at.node = ids.get(steps) ?? "";
    } else {
      if (!at.node) ids.set(before, (await history.record({ steps: before })).id);
      const parent = at.node || ids.get(before);
      const added =
        accepted?.steps === steps
          ? history.accept(accepted, { parent })
          : history.record({ parent, steps });
      at.node = (await added).id;
    }
    if (at.node) ids.set(steps, at.node);
  }

  store.watch(["dataset", "steps", "moving"], (state) => {
    const name = state.dataset?.name;
    if (name !== place.name) {
      place = { name, steps: state.steps, node: "" };
      return onChange();
    }
    if (state.moving || state.steps === place.steps) return;
    const [at, before] = [place, place.steps];
    at.steps = state.steps;
    queue = queue.then(() =>
      record(at, before, state).then(
        () => onChange(),
        (error) => {
          if (error.reason === "NODE_NOT_FOUND") at.node = ""; // Deleted elsewhere: start a new tree.
          onChange(`The last change was not recorded. ${messageOf(error)}`);
        },
      ),
    );
  });

  return {
    current: () => place.node,
    /** @type {(steps: Step[], id: string) => void} */
    recognise: (steps, id) => void ids.set(steps, id),
    /**
     * After a deletion, work goes on from the nearest ancestor that is left.
     * @type {(before: HistoryNode[], after: HistoryNode[]) => void}
     */
    forget(before, after) {
      const left = new Set(after.map(({ id }) => id));
      for (const { id, parent } of before.toReversed().filter(({ id }) => !left.has(id))) {
        deleted.add(id);
        if (place.node === id) place.node = parent;
      }
    },
  };
}
