import { classesFor, NOT_LISTED } from "../classes/classes.js";
import { messageOf } from "../format.js";
import { valuesKey } from "../forms/form.js";
import { sizeOf } from "./labels.js";
import { quantityKey } from "./quantities.js";
import { beforeBins, withGroups } from "./steps.js";

/** @import * as api from "../../client/index.js" */
/** @import { Mode } from "../store.js" */
/** @import { App } from "../workspace.js" */

/** @typedef {Required<Pick<api.CountGroupsResponse, "grouping" | "variable" | "other" | "missing">> & api.CountGroupsResponse} Counts */
/** @typedef {{ grouping: api.Grouping, picked: number[] }} Edit */

const MOST_LAYERS = 20;

/** The counts of the store's grouping, the bars that are picked, and the edits to undo. */
export class Chart extends EventTarget {
  /** @type {Counts | undefined} The last answer, which may be a little behind. */
  counts;
  /** Whether that answer is about a selection, and not about all lines alone. */
  selecting = false;
  /** @type {number[]} Groups by number. After the last come Other and Missing. */
  picked = [];
  problem = "";
  busy = false;
  /** @type {api.Grouping | undefined} */ #counted;
  /** @type {Edit[]} */ #past = [];
  /** @type {Edit[]} */ #future = [];
  #asked = "";
  #app;

  /** @param {App} app */
  constructor(app) {
    super();
    this.#app = app;
    app.store.watch(["dataset", "classes", "groups", "result", "moving", "dark"], () =>
      this.#count(),
    );
    app.store.watch(["classes"], () => this.counts?.grouping.quantity.lineClass && this.pick([]));
    app.store.watch(["connection"], () => {
      if (this.problem) this.#asked = ""; // An outage may have been the cause.
      this.#count();
    });
  }

  /** Whether the bars on screen are those of the store's grouping. */
  get current() {
    return Boolean(this.counts) && this.#counted === this.#app.store.state.groups?.grouping;
  }

  /** What the next edit starts from: spelled out, or undefined until the server has done that. */
  get grouping() {
    const wanted = this.#app.store.state.groups?.grouping;
    if (this.current) return this.counts?.grouping;
    return sizeOf(wanted) ? wanted : undefined;
  }

  /** The picked bars that can be edited. */
  get pickedGroups() {
    return this.picked.filter((bar) => bar < sizeOf(this.grouping));
  }

  /** Whether the bins were asked to cover every value, and not only the bulk. */
  get coversAll() {
    const wanted = this.#app.store.state.groups?.grouping;
    return wanted?.bulk === false && !sizeOf(wanted);
  }

  /** How many lines lie outside bins that the server made. Logarithmic ones leave out more. */
  get outsideBulk() {
    const { counts } = this;
    const isOpen = this.current && !sizeOf(this.#counted);
    if (!isOpen || !counts?.grouping.edges?.length) return 0;
    if (counts.grouping.logarithmic && Number(counts.variable.min) <= 0) return 0;
    // Bins of distance are made for the selection alone.
    const isOfSelection = counts.grouping.quantity.distance && this.selecting;
    return isOfSelection ? counts.other.count : counts.other.datasetCount;
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  /** @param {number[]} bars */
  pick(bars) {
    this.picked = bars;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Edit} edit */
  edit(edit) {
    const grouping = this.#app.store.state.groups?.grouping;
    if (grouping) this.#past.push({ grouping, picked: this.picked });
    this.#future = [];
    this.#show(edit);
  }

  /**
   * Leaves the groups to the server again.
   * @param {Pick<api.Grouping, "logarithmic" | "bulk">} [wishes]
   */
  reset(wishes) {
    const { quantity } = this.#app.store.state.groups?.grouping ?? {};
    if (quantity) this.edit({ grouping: { quantity, ...wishes }, picked: [] });
  }

  undo() {
    this.#travel(this.#past, this.#future);
  }

  redo() {
    this.#travel(this.#future, this.#past);
  }

  forget() {
    [this.#past, this.#future] = [[], []];
  }

  /**
   * Makes a step of the picked bars.
   * @param {Mode} mode
   */
  brush(mode) {
    const [{ store, recipe }, { grouping, picked }] = [this.#app, this];
    if (!grouping || !picked.length) return;
    const [other, missing] = [0, 1].map((i) => picked.includes(sizeOf(grouping) + i) || undefined);
    const groups = this.pickedGroups.toSorted((a, b) => a - b);
    const group = { grouping: compact(grouping), groups, other, missing };
    recipe.change(withGroups(store.state, mode, group), -1);
  }

  /** @type {(from: Edit[], to: Edit[]) => void} */
  #travel(from, to) {
    const [edit, grouping] = [from.pop(), this.#app.store.state.groups?.grouping];
    if (!edit || !grouping) return;
    to.push({ grouping, picked: this.picked });
    this.#show(edit);
  }

  /** @param {Edit} edit */
  #show({ grouping, picked }) {
    const { store } = this.#app;
    const { dataset, groups } = store.state;
    const isStackToo =
      quantityKey(groups?.stack?.quantity, dataset) === quantityKey(grouping.quantity, dataset);
    store.set({ groups: { grouping, stack: isStackToo ? asStack(grouping) : groups?.stack } });
    this.pick(picked);
  }

  /** One call at a time, and then one more if anything has moved on. */
  async #count() {
    const { store, service } = this.#app;
    const { dataset, groups, result, moving, dark } = store.state;
    if (!groups) [this.counts, this.picked, this.#asked] = [undefined, [], ""];
    if (this.busy || !dataset || !groups || !result) return;
    const byDistance = [groups.grouping, groups.stack].some((one) => one?.quantity?.distance);
    if (byDistance && moving) return; // A median takes several scans.
    const steps = groups.grouping?.quantity?.distance ? beforeBins(result.steps) : result.steps;
    const classes = classesFor(store.state, groups.grouping?.quantity, groups.stack?.quantity);
    if (classes && store.state.classes === NOT_LISTED) return;
    const theme = dark ? "dark" : "light";
    const grouping = { bulk: true, ...groups.grouping };
    const stack = groups.stack && { bulk: true, ...groups.stack };
    /** @type {api.CountGroupsRequest} */
    const request = { grouping, stack, dataset: dataset.name, steps, classes, theme };
    const text = JSON.stringify([request, valuesKey(dataset)]);
    if (text !== this.#asked) {
      [this.busy, this.#asked] = [true, text];
      this.pick(this.picked);
      try {
        const counts = /** @type {Counts} */ (await service.countGroups(request));
        // The bins of an open grouping follow the data, and the picked ones are then no more.
        const before = JSON.stringify(this.counts?.grouping);
        if (this.current && before !== JSON.stringify(counts.grouping)) this.picked = [];
        [this.counts, this.selecting, this.problem] = [counts, steps.length > 0, ""];
      } catch (error) {
        [this.counts, this.problem] = [undefined, messageOf(error)];
      }
      this.busy = false;
    } else if (this.#counted === groups.grouping) return;
    this.#counted = groups.grouping;
    this.pick(this.picked);
    this.#count();
  }
}

/**
 * The same groups, or the server's choice if they are too many to stack.
 * @type {(grouping: api.Grouping) => api.Grouping}
 */
export const asStack = (grouping) =>
  sizeOf(grouping) > MOST_LAYERS ? { quantity: grouping.quantity } : grouping;

/**
 * Without the empty lists that replies print, and `bulk`, which does nothing to given groups.
 * @param {api.Grouping} grouping
 * @returns {api.Grouping}
 */
export function compact({ edges, categories, bulk: _, ...rest }) {
  return { ...rest, ...(edges?.length && { edges }), ...(categories?.length && { categories }) };
}
