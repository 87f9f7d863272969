import { offer } from "../controls.js";
import { html } from "../dom.js";
import { counted } from "../format.js";
import { rowActions } from "./actions.js";
import { chooseForTable, orderOf } from "./choices.js";
import { columnsMenu } from "./columns-menu.js";
import { Cursor } from "./cursor.js";
import { rowGrid } from "./grid.js";
import { Listing } from "./listing.js";

/** @import { View } from "../dock.js" */
/** @import { App } from "../workspace.js" */

const LONGEST_SEARCH = 1000; // As in rows.proto

/**
 * The selected lines as a table, or all lines while there is no selection.
 * @param {App} app
 * @returns {View}
 */
export function tableView(app) {
  const { store } = app;
  const listing = new Listing(app);
  const cursor = new Cursor(listing);
  const grid = rowGrid(app, listing, cursor, update);
  const actions = rowActions(app, cursor, grid.element);
  const search = html("input", {
    type: "search",
    placeholder: "Find a line",
    "aria-label": "Find a line",
    title: "By its id or any text attribute",
    maxlength: LONGEST_SEARCH,
  });
  search.addEventListener("input", () => chooseForTable(store, { search: search.value }));
  const allLines = html("input", { type: "checkbox" });
  allLines.addEventListener("change", () => chooseForTable(store, { allLines: allLines.checked }));
  const scope = html("label", { class: "choice muted" }, allLines, "All lines");
  const count = html("span", { class: "number row-count", role: "status" });
  const note = html("p", { class: "view-note", role: "status" });
  const element = html(
    "div",
    { class: "table-view" },
    html("header", {}, search, scope, count, ...columnsMenu(app)),
    html("div", { class: "view-body" }, grid.element, note),
    html("footer", {}, actions.element),
  );

  function update() {
    const { table, steps, failure } = store.state;
    offer(search, table?.search ?? "");
    allLines.checked = Boolean(table?.allLines);
    scope.hidden = !steps.length && !allLines.checked;
    count.classList.toggle("stale", !listing.isCurrent);
    setText(count, listing.reply ? counted(listing.count, "row") : "");
    setText(note, failure ? "The recipe has no answer." : listing.problem || emptyNote());
    note.classList.toggle("problem", Boolean(listing.problem));
    actions.update();
  }

  function emptyNote() {
    const { table, steps } = store.state;
    if (!listing.reply || listing.count) return "";
    if (!table?.search?.trim()) return "No lines are selected.";
    return steps.length && !table.allLines ? "No selected line matches." : "No line matches.";
  }

  let arrangement = "";
  store.watch(["dataset", "table", "result"], (state) => {
    const { dataset, table } = state;
    const now = JSON.stringify([dataset?.name, orderOf(state), table?.search, table?.allLines]);
    if (now === arrangement) return;
    arrangement = now;
    cursor.moveTo(-1);
    grid.scrollToTop();
  });
  // The cursor outlives a step of the table's own, so that rows can be dropped one after another.
  store.watch(["steps"], () =>
    cursor.moveTo(element.matches(":focus-within") ? cursor.position : -1),
  );
  store.watch(["table"], ({ table, pointed }) => {
    if (!table?.open && pointed?.from === "table") store.set({ pointed: undefined });
  });

  return {
    label: "Table",
    hint: "The selected lines by name, to sort, search and pick from",
    symbol: "table",
    element,
    keys: ["table"],
    isOpen: ({ table }) => Boolean(table?.open),
    setOpen: (open) => chooseForTable(store, { open }),
  };
}

/**
 * Leaves a text that has not changed alone, or screen readers would say it again.
 * @type {(element: HTMLElement, text: string) => void}
 */
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}
