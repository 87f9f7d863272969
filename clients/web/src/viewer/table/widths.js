const SPARKLINE_COLUMN = 1;
const SPARKLINE_PIXELS = 104;
const LEAST_PIXELS = 72;
const MOST_PIXELS = 280;
// Estimates, since measuring text would lay out the page at every frame of a drag.
const HEADING = { character: 6.4, padding: 28 };
const CELL = { character: 7.4, padding: 18 };

/** @type {(cell: Element | undefined, font: typeof CELL) => number} */
const pixelsFor = (cell, { character, padding }) =>
  Math.ceil((cell?.textContent?.length ?? 0) * character + padding);

/**
 * Returns what gives the columns' widths as CSS. They fit the headings and the rows seen so far,
 * and only grow, so that they keep still while the rows scroll.
 */
export function columnWidths() {
  /** @type {Element | null} */
  let firstHeading = null;
  /** @type {number[]} */
  let widths = [];

  /** @type {(headings: Element, rows: Element[]) => string} */
  return (headings, rows) => {
    if (headings.firstElementChild !== firstHeading) {
      firstHeading = headings.firstElementChild;
      widths = Array.from(headings.children, (cell) => pixelsFor(cell, HEADING));
    }
    widths = widths.map((width, i) =>
      Math.max(width, LEAST_PIXELS, ...rows.map((row) => pixelsFor(row.children[i], CELL))),
    );
    return widths.map(track).join(" ");
  };
}

/** @type {(width: number, column: number) => string} */
function track(width, column) {
  if (column === SPARKLINE_COLUMN) return `${SPARKLINE_PIXELS}px`;
  const pixels = Math.min(width, MOST_PIXELS);
  // The id stays in sight, so on a phone it must leave room for the columns that scroll.
  return column ? `minmax(${pixels}px, 1fr)` : `minmax(min(${pixels}px, 45vw), 1.3fr)`;
}
