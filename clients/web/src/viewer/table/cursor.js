/** @import { Row } from "../../client/index.js" */
/** @import { Listing } from "./listing.js" */

/** The row that the keyboard is at, and the rows that are picked for an action. */
export class Cursor {
  /** -1 for none. */
  position = -1;
  /** @type {Map<number, Row>} By index. If there are none, the cursor's row counts as picked. */
  #picked = new Map();
  #anchor = 0;
  #listing;

  /** @param {Listing} listing */
  constructor(listing) {
    this.#listing = listing;
  }

  /** The rows that an action is for. There are none while the rows are out of date. */
  get rows() {
    if (!this.#listing.isCurrent) return [];
    const own = this.#listing.at(this.position);
    return this.#picked.size || !own ? [...this.#picked.values()] : [own];
  }

  /** @param {number} position */
  moveTo(position) {
    this.position = this.#anchor = position;
    this.#picked.clear();
  }

  /**
   * Picks the rows from where the cursor last rested, as far as they have been in sight.
   * @param {number} position
   */
  extendTo(position) {
    this.position = position;
    this.#picked.clear();
    const step = position < this.#anchor ? -1 : 1;
    for (let at = this.#anchor; at !== position + step; at += step) {
      const row = this.#listing.at(at);
      if (!row) {
        this.position = Math.max(at - step, 0);
        break;
      }
      this.#picked.set(row.index, row);
    }
  }

  /** @param {number} position */
  toggle(position) {
    const row = this.#listing.at(position);
    if (!row) return;
    this.#picked = new Map(this.rows.map((picked) => [picked.index, picked]));
    if (!this.#picked.delete(row.index)) this.#picked.set(row.index, row);
    this.#anchor = position;
    this.position = this.#picked.has(row.index) ? position : -1;
  }
}
