import { html, show } from "../dom.js";
import { isSame } from "../quantities/catalogue.js";
import { columnName, isText } from "./cells.js";
import { chooseForTable, orderOf } from "./choices.js";

/** @import { Dataset, Quantity } from "../../client/index.js" */
/** @import { Store } from "../store.js" */

const BY_ID = { id: {} };

/**
 * The row of headings. A click sorts by a column, the next turns the order, the third undoes it.
 * @param {Store} store
 */
export function headingRow(store) {
  const element = html("div", { class: "row headings", role: "row", "aria-rowindex": 1 });
  /** @type {{ column: Quantity, cell: HTMLElement }[]} */
  let headings = [];
  let shown = "";

  /** @param {Quantity} column */
  function sortBy(column) {
    const { orderBy, descending } = orderOf(store.state);
    const isSorted = isSame(orderBy, column);
    const next = isSorted && descending ? undefined : column;
    chooseForTable(store, { orderBy: next, descending: isSorted && !descending });
  }

  /** @type {(column: Quantity, dataset: Dataset) => (typeof headings)[number]} */
  function heading(column, dataset) {
    const name = columnName(column, dataset);
    const attributes = { type: "button", title: `Sort by ${name}`, onclick: () => sortBy(column) };
    const sorter = html("button", attributes, html("span", { class: "name" }, name));
    const kind = column.id || isText(column, dataset) ? undefined : "numeric";
    return { column, cell: html("div", { role: "columnheader", class: kind }, sorter) };
  }

  return {
    element,
    /** @type {(columns: Quantity[], dataset: Dataset) => void} */
    update(columns, dataset) {
      const names = columns.map((column) => columnName(column, dataset));
      if (JSON.stringify([columns, names]) !== shown) {
        shown = JSON.stringify([columns, names]);
        headings = [BY_ID, ...columns].map((column) => heading(column, dataset));
        const [id, ...others] = headings.map(({ cell }) => cell);
        show(element, id, html("div", { role: "columnheader" }, "Shape"), ...others);
      }
      const { orderBy, descending } = orderOf(store.state);
      const direction = descending ? "descending" : "ascending";
      for (const { column, cell } of headings) {
        cell.ariaSort = isSame(column, orderBy) ? direction : null;
      }
    },
  };
}
