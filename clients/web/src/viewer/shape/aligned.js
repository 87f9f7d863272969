import { brushOf, keepsSize } from "../brushes/tools.js";
import { html, show, svg } from "../dom.js";
import { counted, lineName, rounded, whole } from "../format.js";
import { latestAnswer } from "../latest.js";
import { linePath } from "../plot/paths.js";
import { Scale } from "../plot/scale.js";
import { placeText } from "../quantities/catalogue.js";
import { nearestMatches, pointedIndex, rankingShape } from "./matches.js";

/** @import { ListRowsResponse, Match, Point, Row } from "../../client/index.js" */
/** @import { View } from "../dock.js" */
/** @import { App } from "../workspace.js" */

const REACH_PIXELS = 12;

/**
 * The nearest matches laid on one another and on the query, as they were compared.
 * @param {App} app
 * @returns {View}
 */
export function alignedView({ store, service, signal }) {
  const curves = svg("g");
  const highlight = svg("g", { class: "pointed-match" });
  const figure = svg("svg", { role: "img", "aria-label": "Aligned matches" }, curves, highlight);
  const caption = html("span", { class: "muted" });
  const key = html("span", { class: "query-key muted" }, "Query");
  const named = html("footer", { class: "number" });
  const note = html("p", { class: "view-note", role: "status" });
  const element = html(
    "div",
    { class: "aligned-view" },
    html("header", {}, caption, key),
    html("div", { class: "view-body" }, figure, note),
    named,
  );
  /** @type {ListRowsResponse | undefined} */
  let reply;
  /** @type {Scale | undefined} */
  let scale;
  let problem = "";

  const wanted = () => (store.state.aligned ? nearestMatches(store.state) : undefined);
  const answers = latestAnswer(store, {
    wanted,
    call: (request) => service.rows(request),
    take: (given) => keep(given),
    fail: (text) => keep(undefined, text),
  });

  /** @type {(given: ListRowsResponse | undefined, text?: string) => void} */
  function keep(given, text = "") {
    reply = wanted() && given;
    problem = text;
    draw();
  }

  const matchedRows = () => reply?.rows.filter((row) => row.match) ?? [];

  /** @type {(match: Match | undefined, kind: string) => SVGElement | undefined} */
  function curve(match, kind) {
    if (!match || !scale) return undefined;
    const places = match.aligned.map((_, place) => place);
    return svg("path", { d: linePath(places, match.aligned, scale), class: kind });
  }

  function draw() {
    const rows = matchedRows();
    const query = reply?.query;
    // Measuring lays out the page, which would slow every drag.
    const { width, height } = query ? figure.getBoundingClientRect() : { width: 0, height: 0 };
    const values = [query, ...rows.map(({ match }) => match)].flatMap((one) => one?.aligned ?? []);
    const range = { x0: 0, x1: (query?.aligned.length ?? 0) - 1, ...verticalRange(values) };
    const { reversed } = store.state;
    const size = { width, height, density: 1 };
    scale = query && width ? new Scale({ range, size, reversed }) : undefined;
    const matches = rows.toReversed().map(({ match }) => curve(match, "match"));
    show(curves, ...matches, curve(query, "halo"), curve(query, "query"));
    caption.textContent = reply && rows.length ? captionOf(rows.length, reply.count) : "";
    key.hidden = !query;
    note.textContent = problem || emptyNote(rows.length);
    note.classList.toggle("problem", Boolean(problem));
    drawPointed();
  }

  /** @type {(shown: number, count: number) => string} */
  function captionOf(shown, count) {
    const { fields = {} } = brushOf(rankingShape(store.state.result?.steps ?? [])) ?? {};
    const which = shown < count ? `The nearest ${whole(shown)} of ` : "";
    return `${which}${counted(count, "line")}, at one level${keepsSize(fields) ? "" : " and size"}`;
  }

  /** @param {number} shown */
  function emptyNote(shown) {
    if (store.state.failure) return "The recipe has no answer.";
    if (!rankingShape(store.state.steps)) return "Select with Shape to have matches.";
    return reply && !shown ? "No selected line has a match." : "";
  }

  function drawPointed() {
    const { dataset } = store.state;
    const rows = matchedRows();
    const place = rows.findIndex(({ index }) => index === pointedIndex(store.state));
    const { id, match } = rows[place] ?? {};
    show(highlight, curve(match, "halo"), curve(match, "match"));
    named.textContent =
      match && dataset
        ? `${place + 1}. ${lineName(id, dataset)}, from ${placeText(match.x[0], dataset)}, at distance ${rounded(match.distance)}`
        : "";
  }

  /** @param {Row | undefined} row */
  function point(row) {
    const { pointed } = store.state;
    if (row ? row.index === pointed?.index : pointed?.from !== "matches") return;
    store.set({ pointed: row && { index: row.index, from: "matches" } });
  }

  figure.addEventListener("pointermove", ({ clientX, clientY }) => {
    const { left, top } = figure.getBoundingClientRect();
    point(scale && rowAt(matchedRows(), { x: clientX - left, y: clientY - top }, scale));
  });
  figure.addEventListener("pointerleave", () => point(undefined));
  const observer = new ResizeObserver(draw);
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());

  store.watch(["dataset"], () => keep(undefined));
  store.watch(["dataset", "aligned", "result", "failure"], () => {
    if (!wanted()) keep(undefined);
    answers.update();
  });
  store.watch(["reversed"], draw);
  store.watch(["hover", "pointed"], drawPointed);

  return {
    label: "Matches",
    hint: "Where the lines have the shape, laid on one another",
    symbol: "shape",
    element,
    keys: ["aligned", "steps"],
    isOffered: ({ steps }) => Boolean(rankingShape(steps)),
    isOpen: ({ aligned }) => aligned,
    setOpen: (aligned) => store.set({ aligned }),
  };
}

/** @param {number[]} values */
function verticalRange(values) {
  const y0 = values.reduce((least, value) => Math.min(least, value), 0);
  const y1 = values.reduce((most, value) => Math.max(most, value), 0);
  return y0 < y1 ? { y0, y1 } : { y0: -1, y1: 1 };
}

/**
 * The row whose match passes nearest to a pixel, if any is in reach.
 * @type {(rows: Row[], pixel: Point, scale: Scale) => Row | undefined}
 */
function rowAt(rows, pixel, scale) {
  const last = scale.range.x1;
  const place = Math.min(Math.max(scale.data(pixel).x, 0), last);
  const before = Math.min(Math.floor(place), last - 1);
  const distances = rows.map(({ match }) => {
    const [left, right] = match?.aligned.slice(before) ?? [];
    return Math.abs(scale.top(left + (right - left) * (place - before)) - pixel.y);
  });
  const least = Math.min(...distances);
  return least <= REACH_PIXELS ? rows[distances.indexOf(least)] : undefined;
}
