import { html, show } from "../dom.js";
import { cellsOf } from "./cells.js";
import { headingRow } from "./headings.js";
import { Scroller } from "./scroller.js";
import { columnWidths } from "./widths.js";

/** @import { Row } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */
/** @import { Cursor } from "./cursor.js" */
/** @import { Listing } from "./listing.js" */

const ROW_PIXELS = matchMedia("(pointer: coarse)").matches ? 34 : 26;
const REST_MS = 400; // A pointer that only crosses the plot must not scroll the table.
const DESCRIPTION =
  "Arrows move, and with Shift pick rows. Delete drops, K keeps, S finds similar.";

/**
 * The rows that are in sight, under their headings.
 * @param {App} app
 * @param {Listing} listing
 * @param {Cursor} cursor
 * @param {() => void} onDraw
 */
export function rowGrid({ store, signal }, listing, cursor, onDraw) {
  const headings = headingRow(store);
  const widths = columnWidths();
  const body = html("div", { role: "rowgroup" });
  const pane = html("div", { class: "pane", role: "presentation" }, headings.element, body);
  const scroller = new Scroller(pane, draw);
  const { element } = scroller;
  Object.assign(element, { role: "grid", tabIndex: 0, ariaLabel: "Lines" });
  Object.assign(element, { ariaMultiSelectable: "true", ariaDescription: DESCRIPTION });
  element.style.setProperty("--row", `${ROW_PIXELS}px`);
  /** @type {WeakMap<Row, HTMLElement>} A row keeps its element, and so a press on it its click. */
  const made = new WeakMap();
  /** @type {number | undefined} Where the mouse is, in pixels from the top of the window. */
  let pointerY;

  const rowsInSight = () => Math.max(Math.floor(element.clientHeight / ROW_PIXELS) - 1, 1);

  /** @param {number} position */
  function rowElement(position) {
    const row = listing.at(position);
    const { dataset } = store.state;
    const attributes = { class: "row", role: "row", "aria-rowindex": position + 2 };
    if (!row || !listing.reply || !dataset) return html("div", attributes);
    const shown =
      made.get(row) ??
      html("div", attributes, ...cellsOf(row, listing.reply, listing.columns, dataset));
    shown.id = `row-${position}`;
    made.set(row, shown);
    return shown;
  }

  function draw() {
    const { dataset, hover, pointed } = store.state;
    // Asking a closed table for its height would lay out the page at every frame of a drag.
    if (!dataset || element.closest("[hidden]") || !element.clientHeight) return;
    headings.update(listing.columns, dataset);
    scroller.setHeight((listing.count + 1) * ROW_PIXELS);
    if (cursor.position >= listing.count) cursor.moveTo(listing.count - 1);
    const first = Math.floor(scroller.offset / ROW_PIXELS);
    const stop = Math.min(first + rowsInSight() + 2, listing.count);
    listing.lookAt(first, Math.max(stop - 1, first));
    const rows = Array.from({ length: stop - first }, (_, i) => rowElement(first + i));
    const isSame = (/** @type {Element} */ row, /** @type {number} */ i) => row === rows[i];
    if (rows.length !== body.children.length || ![...body.children].every(isSame)) {
      show(body, ...rows);
    }
    element.style.setProperty("--columns", widths(headings.element, rows));
    body.style.translate = `0 ${first * ROW_PIXELS - scroller.offset}px`;

    const picked = cursor.rows.map(({ index }) => index);
    const highlighted = hover?.line?.index ?? pointed?.index;
    for (const [i, row] of rows.entries()) {
      const index = listing.at(first + i)?.index ?? -1;
      row.ariaSelected = `${picked.includes(index)}`;
      row.classList.toggle("pointed", index === highlighted);
      row.classList.toggle("cursor", first + i === cursor.position);
    }
    element.setAttribute("aria-activedescendant", rows[cursor.position - first]?.id ?? "");
    element.ariaRowCount = `${listing.count + 1}`;
    element.ariaBusy = `${listing.isBusy}`;
    body.classList.toggle("stale", !listing.isCurrent);
    highlightLine();
    onDraw();
  }

  /** @param {number} clientY */
  function positionAt(clientY) {
    const down = clientY - element.getBoundingClientRect().top - ROW_PIXELS;
    return down < 0 ? -1 : Math.floor((down + scroller.offset) / ROW_PIXELS);
  }

  /** The plot shows the line under the mouse, or else that at the cursor of a focused table. */
  function highlightLine() {
    const { pointed } = store.state;
    const atCursor = element.matches(":focus") ? cursor.position : -1;
    const row = listing.at(pointerY === undefined ? atCursor : positionAt(pointerY));
    if (
      pointed && pointed.from !== "table" ? pointerY === undefined : row?.index === pointed?.index
    )
      return;
    store.set({ pointed: row && { index: row.index, from: "table" } });
  }

  /** @param {number} position */
  function reveal(position) {
    const top = position * ROW_PIXELS;
    const least = top + 2 * ROW_PIXELS - element.clientHeight;
    scroller.scrollTo(Math.min(Math.max(scroller.offset, least), top));
  }

  element.addEventListener("pointermove", ({ pointerType, clientY }) => {
    pointerY = pointerType === "touch" ? undefined : clientY;
    highlightLine();
  });
  element.addEventListener("pointerleave", () => {
    pointerY = undefined;
    highlightLine();
  });
  element.addEventListener("focus", highlightLine);
  element.addEventListener("blur", highlightLine);
  body.addEventListener("click", ({ target, shiftKey, ctrlKey, metaKey }) => {
    const row = /** @type {Element} */ (target).closest(".row");
    if (!row) return;
    const position = Number(row.ariaRowIndex) - 2;
    if (shiftKey && cursor.position >= 0) cursor.extendTo(position);
    else if (ctrlKey || metaKey) cursor.toggle(position);
    else cursor.moveTo(position);
    draw();
  });
  element.addEventListener("keydown", (event) => {
    const first = Math.ceil(scroller.offset / ROW_PIXELS);
    const from = cursor.position < 0 ? first - 1 : cursor.position;
    /** @type {Record<string, number>} */
    const targets = {
      ArrowDown: from + 1,
      ArrowUp: from - 1,
      PageDown: from + rowsInSight(),
      PageUp: from - rowsInSight(),
      Home: 0,
      End: listing.count,
    };
    if (event.target !== element || !(event.key in targets) || !listing.count) return;
    event.preventDefault();
    const position = Math.min(Math.max(targets[event.key], 0), listing.count - 1);
    if (event.shiftKey && cursor.position >= 0) cursor.extendTo(position);
    else cursor.moveTo(position);
    pointerY = undefined;
    reveal(cursor.position);
  });

  /** The line that is pointed at in another view. */
  function pointedElsewhere() {
    const { hover, pointed } = store.state;
    return hover?.line?.index ?? (pointed?.from === "table" ? undefined : pointed?.index);
  }
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let rest;
  async function revealPointed() {
    const index = pointedElsewhere();
    if (index === undefined || body.querySelector(".pointed")) return;
    const position = await listing.positionOf(index);
    if (position !== undefined && index === pointedElsewhere()) reveal(position);
  }
  store.watch(["hover", "pointed"], () => {
    clearTimeout(rest);
    rest = setTimeout(revealPointed, REST_MS);
    draw();
  });

  const sizes = new ResizeObserver(draw);
  sizes.observe(element);
  signal.addEventListener("abort", () => sizes.disconnect());
  listing.addEventListener("change", draw);
  return { element, scrollToTop: () => scroller.scrollTo(0) };
}
