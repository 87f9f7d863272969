import { Scale } from "./scale.js";

/** @import { Point } from "../../client/index.js" */
/** @import { Range, Store } from "../store.js" */

const PAUSE_MS = 250;

/** Zooming and panning. */
export class Navigation {
  /** @type {ReturnType<typeof setTimeout> | undefined} */ #pause;
  #store;

  /** @param {Store} store */
  constructor(store) {
    this.#store = store;
  }

  /**
   * @param {Point} from
   * @param {Point} to
   * @param {number} [across] The magnification of x.
   * @param {number} [up] That of y.
   */
  move(from, to, across, up) {
    this.#show(new Scale(this.#store.state).moved(from, to, across, up));
  }

  /**
   * Over an axis, only that axis is zoomed.
   * @param {Point} at
   * @param {number} factor
   */
  zoom(at, factor) {
    this.move(at, at, at.x < 0 ? 1 : factor, at.y > this.#store.state.size.height ? 1 : factor);
  }

  /**
   * Follows two fingers.
   * @param {Point[]} from
   * @param {Point[]} to
   */
  pinch(from, to) {
    /** @type {(pair: Point[]) => Point} */
    const middle = ([a, b]) => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });
    /** @type {(pair: Point[]) => number} */
    const spread = ([a, b]) => Math.max(Math.hypot(a.x - b.x, a.y - b.y), 1);
    this.move(middle(from), middle(to), spread(to) / spread(from));
  }

  /** @param {Range} range */
  #show(range) {
    this.#store.set({ range, moving: true, hover: undefined });
    clearTimeout(this.#pause);
    this.#pause = setTimeout(() => this.#store.set({ moving: false }), PAUSE_MS);
  }
}
