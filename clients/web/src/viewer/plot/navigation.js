import { shownAxes } from "../parallel/layout.js";
import { Scale, wholeRange } from "./scale.js";

/** @import { Point } from "../../client/index.js" */
/** @import { Range, Store } from "../store.js" */

const PAUSE_MS = 250;
const WIDEST = 4; // Times all of the data

/** Zooming and panning, neither of which can lose the data from sight. */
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
  move(from, to, across = 1, up = across) {
    const { state } = this.#store;
    if (!state.dataset) return;
    const whole = wholeRange(state.dataset, shownAxes(state).length);
    const { x0, x1, y0, y1 } = state.range;
    const leastAcross = Math.min((x1 - x0) / (whole.x1 - whole.x0) / WIDEST, 1);
    const leastUp = Math.min((y1 - y0) / (whole.y1 - whole.y0) / WIDEST, 1);
    const scale = new Scale(state);
    const range = scale.moved(from, to, Math.max(across, leastAcross), Math.max(up, leastUp));
    this.#show(centredWithin(range, whole));
  }

  /**
   * Over an axis, only that axis is zoomed.
   * @param {Point} at
   * @param {number} factor
   */
  zoom(at, factor) {
    this.move(at, at, at.x < 0 ? 1 : factor, at.y > this.#store.state.size.height ? 1 : factor);
  }

  /** @param {Range} range */
  #show(range) {
    this.#store.set({ range, moving: true, hover: undefined });
    clearTimeout(this.#pause);
    this.#pause = setTimeout(() => this.#store.set({ moving: false }), PAUSE_MS);
  }
}

/**
 * The range, moved just so far that its middle lies in the bounds.
 * @type {(range: Range, bounds: Range) => Range}
 */
function centredWithin({ x0, x1, y0, y1 }, bounds) {
  /** @type {(middle: number, low: number, high: number) => number} */
  const shift = (middle, low, high) => Math.min(Math.max(middle, low), high) - middle;
  const right = shift((x0 + x1) / 2, bounds.x0, bounds.x1);
  const up = shift((y0 + y1) / 2, bounds.y0, bounds.y1);
  return { x0: x0 + right, x1: x1 + right, y0: y0 + up, y1: y1 + up };
}
