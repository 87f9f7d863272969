/** @import { Step } from "../client/index.js" */
/** @import { Store } from "./store.js" */

/** @typedef {{ steps: Step[], active: number }} Version */

const PAUSE_MS = 400;
const REMEMBERED = 500;

/** Edits of the recipe, with undo and redo. All that one gesture changes is undone at once. */
export class Recipe {
  /** @type {Version[]} */ #past = [];
  /** @type {Version[]} */ #future = [];
  /** @type {ReturnType<typeof setTimeout> | undefined} */ #pause;
  #inGesture = false;
  #store;

  /** @param {Store} store */
  constructor(store) {
    this.#store = store;
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  /**
   * Part of a gesture, which lasts until `finish`.
   * @param {Step[]} steps
   * @param {number} [active]
   */
  move(steps, active = this.#store.state.active) {
    clearTimeout(this.#pause);
    if (!this.#inGesture) this.#past = [...this.#past.slice(-REMEMBERED), this.#now()];
    this.#inGesture = true;
    this.#store.set({ steps, active, moving: true });
  }

  /**
   * Part of a gesture that has no end but a pause, such as turning the wheel.
   * @param {Step[]} steps
   */
  nudge(steps) {
    this.move(steps);
    this.#pause = setTimeout(() => this.finish(), PAUSE_MS);
  }

  finish() {
    if (!this.#inGesture) return;
    this.#inGesture = false;
    const before = this.#past.at(-1)?.steps;
    if (JSON.stringify(before) === JSON.stringify(this.#store.state.steps)) this.#past.pop();
    else this.#future = [];
    this.#store.set({ moving: false });
  }

  /** Takes back the gesture that is under way. */
  cancel() {
    if (!this.#inGesture) return;
    this.#inGesture = false;
    this.#store.set({ ...this.#past.pop(), moving: false });
  }

  /**
   * A whole edit.
   * @param {Step[]} steps
   * @param {number} [active]
   */
  change(steps, active) {
    this.finish();
    this.move(steps, active);
    this.finish();
  }

  /** @param {number} index */
  remove(index) {
    const { steps, active } = this.#store.state;
    this.change(steps.toSpliced(index, 1), active === index ? -1 : active - Number(active > index));
  }

  /**
   * Starts afresh, with nothing to undo.
   * @param {Step[]} steps
   */
  reset(steps) {
    this.finish();
    this.#past = [];
    this.#future = [];
    this.#store.set({ steps, active: steps.length - 1 });
  }

  undo() {
    this.finish();
    this.#travel(this.#past, this.#future);
  }

  redo() {
    this.finish();
    this.#travel(this.#future, this.#past);
  }

  /**
   * @param {Version[]} from
   * @param {Version[]} to
   */
  #travel(from, to) {
    const version = from.pop();
    if (!version) return;
    to.push(this.#now());
    this.#store.set(version);
  }

  #now() {
    const { steps, active } = this.#store.state;
    return { steps, active };
  }
}
