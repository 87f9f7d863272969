import { html, svg } from "../dom.js";
import { decimal, lineName, timeText } from "../format.js";
import { inOriginalUnits } from "../forms/logarithms.js";
import { variableOf } from "../groups/quantities.js";
import { linePath } from "../plot/paths.js";
import { periodOf, periodText } from "../plot/periods.js";
import { Scale } from "../plot/scale.js";
import { quantityName, quantityTitle } from "../quantities/catalogue.js";

/** @import { Cell, Dataset, ListRowsResponse, Match, Quantity, Row, Variable } from "../../client/index.js" */

const SPARKLINE = { width: 88, height: 18, density: 1 };
const DIGITS = 4;
const MISSING = "–";

/** @type {(column: Quantity, dataset: Dataset) => boolean} */
export const isText = (column, dataset) =>
  variableOf(column, dataset).scale === "SCALE_CATEGORICAL";

/**
 * Whether a column is a place on the y axis, and so is given in the units that the axis shows.
 * @param {Quantity} column
 */
const isHeight = ({ value, mean, minimum, maximum }) =>
  Boolean(value ?? mean ?? minimum ?? maximum);

/** @type {(column: Quantity, dataset: Dataset) => string} */
export function columnName(column, dataset) {
  if (!isHeight(column)) return quantityTitle(column, dataset);
  const name = quantityName(column, dataset);
  return column.mean && dataset.yAxis?.isLog10 ? name.replace("Mean", "Geometric mean") : name;
}

/**
 * A row's cells: its name, its sparkline, and one for each column.
 * @type {(row: Row, reply: ListRowsResponse, columns: Quantity[], dataset: Dataset) => HTMLElement[]}
 */
export function cellsOf(row, reply, columns, dataset) {
  const measured = columns.filter(({ attribute }) => attribute === undefined);
  const cells = columns.map((column) => {
    const place = measured.indexOf(column);
    const text =
      column.attribute === undefined
        ? cellText(row.cells[place], reply.quantities[place], column, dataset)
        : attributeText(row, column.attribute);
    const kind = isText(column, dataset) ? undefined : "numeric";
    return html("div", { role: "gridcell", class: kind, title: text }, text);
  });
  const name = lineName(row.id, dataset);
  return [
    html("div", { role: "rowheader", title: name }, name),
    html("div", { role: "gridcell" }, sparkline(reply.sparklineX, row, dataset)),
    ...cells,
  ];
}

/** @type {(row: Row, name: string) => string} */
const attributeText = ({ attributes }, name) =>
  Object.hasOwn(attributes, name) ? attributes[name] : MISSING;

/** @type {(cell: Cell, variable: Variable, column: Quantity, dataset: Dataset) => string} */
function cellText({ number, category }, { scale }, column, dataset) {
  if (number === undefined) return category ?? MISSING;
  if (scale === "SCALE_DATE") return timeText(number);
  const period = column.matchX && periodOf(dataset);
  if (period) return periodText(period, number);
  return numberText(isHeight(column) ? inOriginalUnits(number, dataset.yAxis) : number);
}

/**
 * A number keeps all of its whole part.
 * @param {number} number
 */
function numberText(number) {
  if (!Number.isFinite(number)) return `${number}`;
  const size = Math.abs(number);
  const step = size * 10 ** (1 - DIGITS) || 1;
  return decimal(number, size < 1e12 ? Math.min(step, 1) : step);
}

/**
 * A series fills the height, to show its shape. Parallel axes keep their common scale.
 * @type {(x: number[], row: Row, dataset: Dataset) => SVGElement}
 */
function sparkline(x, { sparkline: values, match }, dataset) {
  const present = dataset.axes.length ? [0, 1] : values.filter(Number.isFinite);
  const [x0, x1] = widened(x[0], x[x.length - 1]);
  const [y0, y1] = widened(Math.min(...present), Math.max(...present));
  const scale = new Scale({ range: { x0, x1, y0, y1 }, size: SPARKLINE });
  const { width, height } = SPARKLINE;
  const attributes = { class: "sparkline", width, height, "aria-hidden": "true" };
  const line = svg("path", { d: linePath(x, values, scale) });
  return svg("svg", attributes, match && matchBand(match, scale), line);
}

/**
 * The stretch of a sparkline that has the shape. Even the shortest stays visible.
 * @type {(match: Match, scale: Scale) => SVGElement}
 */
function matchBand({ x }, scale) {
  const left = scale.left(x[0]);
  const width = Math.max(scale.left(x[x.length - 1]) - left, 2);
  return svg("rect", { class: "match", x: left, y: -2, width, height: scale.height + 4 });
}

/**
 * A range without width gets some, so that its one value lies in the middle.
 * @type {(low: number, high: number) => number[]}
 */
function widened(low, high) {
  const room = low < high ? 0 : Math.abs(low) || 1;
  return [low - room, high + room];
}
