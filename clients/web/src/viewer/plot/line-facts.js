import { html } from "../dom.js";
import { counted, decimal, timeText, valueText } from "../format.js";
import { inOriginalUnits, originalName } from "../forms/logarithms.js";
import { shownAxes } from "../parallel/layout.js";
import { periodOf, periodText } from "./periods.js";
import { nearestSample } from "./scale.js";

/** @import { Dataset, Variable } from "../../client/index.js" */
/** @import { State } from "../store.js" */

/** @typedef {NonNullable<State["hover"]> & { selected?: boolean }} Hover */
/** @typedef {[name: string, text: string]} Fact */

const MOST_ROWS = 14;
const ROW_PIXELS = 18;
const FRAME_PIXELS = 72; // The card's title, its last row and its padding
const FRACTION_DIGITS = 7; // As many as float32 holds
const MISSING = "missing";

/**
 * What the card says of a line: its id, whether it is selected, its value at x and its attributes.
 * @type {(state: State, dataset: Dataset, hover: Hover, x: number) => (HTMLElement | false)[]}
 */
export function lineFacts(state, dataset, hover, x) {
  const own = dataset.axes.length ? axisFacts(state, hover, x) : sampleFacts(dataset, hover, x);
  /** @type {Fact[]} */
  const attributes = dataset.attributes
    .filter(({ name }) => !shownAxes(state).some((axis) => axis.name === name))
    .map(({ name }) => [
      name,
      Object.hasOwn(hover.attributes, name) ? hover.attributes[name] : MISSING,
    ]);
  // On parallel axes only the value under the pointer goes before the attributes.
  const leading = dataset.axes.length ? 1 : own.length;
  const facts = [...own.slice(0, leading), ...attributes, ...own.slice(leading)];
  const room = Math.floor((state.size.height - FRAME_PIXELS) / ROW_PIXELS);
  const shown = facts.slice(0, Math.max(Math.min(room, MOST_ROWS), 2));
  const id = hover.line?.id;
  const status = hover.selected ? "Selected" : "Not selected";
  return [
    html(
      "header",
      {},
      html("strong", {}, dataset.hasIds ? id : `Line ${id}`),
      hover.selected !== undefined && html("span", { class: hover.selected && "chosen" }, status),
    ),
    html(
      "dl",
      {},
      ...shown.flatMap(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]),
    ),
    facts.length > shown.length &&
      html("p", { class: "muted" }, `and ${counted(facts.length - shown.length, "more value")}`),
  ];
}

/**
 * The line's value on each shown axis, that nearest to x first.
 * @type {(state: State, hover: Hover, x: number) => Fact[]}
 */
function axisFacts(state, { exactValues }, x) {
  const shown = shownAxes(state);
  const nearest = shown[Math.min(Math.max(Math.round(x), 0), shown.length - 1)];
  const axes = [nearest, ...shown.filter((axis) => axis !== nearest)];
  return axes.map((axis) => [axis.name, exactText(exactValues[axis.sample], axis)]);
}

/**
 * The line's sample nearest to x.
 * @type {(dataset: Dataset, hover: Hover, x: number) => Fact[]}
 */
function sampleFacts(dataset, { exactValues }, x) {
  const { xAxis, yAxis } = dataset;
  const place = nearestSample(dataset.x, x);
  const value = exactValues[dataset.x.indexOf(place)];
  const period = periodOf(dataset);
  return [
    period ? ["time", periodText(period, place)] : [xAxis?.name || "x", exactText(place, xAxis)],
    [originalName(yAxis), exactText(inOriginalUnits(value, yAxis), yAxis)],
  ];
}

/**
 * A value with all of its whole part, whatever the zoom, and its fraction without binary dust.
 * @type {(value: number, variable: Variable | undefined) => string}
 */
function exactText(value, variable) {
  if (!Number.isFinite(value)) return MISSING;
  if (variable?.scale === "SCALE_CATEGORICAL") return valueText(value, variable, 1);
  if (variable?.scale === "SCALE_DATE") return timeText(value);
  if (Number.isInteger(value)) return decimal(value, 1);
  const single = Math.fround(value) === value;
  const digits = Array.from({ length: 15 }, (_, i) => i + 1).find((count) => {
    const short = Number(value.toPrecision(count));
    return (single ? Math.fround(short) : short) === value;
  });
  const magnitude = Math.floor(Math.log10(Math.abs(value)));
  const kept = digits ?? Math.max(FRACTION_DIGITS, magnitude + 4);
  return decimal(value, 1.5 * 10 ** (magnitude - kept + 1));
}
