import { button, iconButton, popup } from "../controls.js";
import { html, show } from "../dom.js";
import { isSame, quantityChoices } from "../quantities/catalogue.js";
import { quantityEditor } from "../quantities/editor.js";
import { chooseForTable, columnsOf, listedSteps, MOST_COLUMNS } from "./choices.js";

/** @import { Quantity } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

/**
 * The menu in which columns are added, changed and removed.
 * @param {App} app
 */
export function columnsMenu({ store }) {
  const list = html("div", { class: "stack" });
  const adder = html("select", { "aria-label": "Add a column" });
  const opener = button("Columns", () => {}, { class: "link" });
  const usual = button("Reset columns", () => chooseForTable(store, { columns: undefined }), {
    class: "link",
  });
  const menu = popup(opener, adder, list, usual);
  /** @type {ReturnType<typeof quantityChoices>} */ let choices = [];
  /** @type {ReturnType<typeof columnRow>[]} */ const rows = [];

  // A new column comes first, where it is in sight however many there are.
  adder.addEventListener("change", () => {
    const { quantity } = choices[adder.selectedIndex - 1];
    chooseForTable(store, { columns: [quantity, ...columnsOf(store.state)] });
  });

  /** @param {number} place */
  function columnRow(place) {
    /** @param {Quantity} quantity */
    function replace(quantity) {
      const columns = columnsOf(store.state);
      const isSorted = isSame(columns[place], store.state.table?.orderBy);
      const order = isSorted ? { orderBy: quantity } : {};
      chooseForTable(store, { columns: columns.with(place, quantity), ...order });
    }
    const editor = quantityEditor(`Column ${place + 1}`, replace);
    const remove = iconButton("close", `Remove column ${place + 1}`, () => {
      const columns = columnsOf(store.state).toSpliced(place, 1);
      if (place === columns.length) adder.focus();
      chooseForTable(store, { columns });
    });
    return { editor, element: html("div", { class: "column-choice" }, editor.element, remove) };
  }

  function update() {
    const { dataset } = store.state;
    if (!dataset || !menu.matches(":popover-open")) return;
    const steps = listedSteps(store.state);
    const columns = columnsOf(store.state);
    for (const row of rows.splice(columns.length)) row.element.remove();
    for (const [place, column] of columns.entries()) {
      rows[place] ??= columnRow(place);
      if (!rows[place].element.parentNode) list.append(rows[place].element);
      rows[place].editor.update(column, dataset, steps);
    }
    choices = quantityChoices(dataset, steps);
    const isFull = columns.length >= MOST_COLUMNS;
    const prompt = isFull ? `There can be ${MOST_COLUMNS} columns` : "Add a column…";
    const options = choices.map(({ label }) => html("option", { disabled: isFull }, label));
    show(adder, html("option", {}, prompt), ...options);
  }
  menu.addEventListener("toggle", update);
  store.watch(["table", "dataset"], update);
  return [opener, menu];
}
