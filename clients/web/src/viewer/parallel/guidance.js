import { html, show, svg } from "../dom.js";
import { messageOf, percent, whole } from "../format.js";
import { axisHeight, axisValue, MISSING_Y, Scale } from "../plot/scale.js";
import { axisText, layoutOf, shownAxes } from "./layout.js";
import { conditionAt, conditionsOf, middleOf, sketchPoints } from "./sketch.js";
import { HALF_BOX_PIXELS } from "./sketch-outline.js";

/** @import { BrushStream, GuideResponse, Interval } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { Shown } from "./layout.js" */
/** @import { Span } from "./sketch.js" */

const LONGEST_BAR_PIXELS = 56;
const THICKEST_EDGE_PIXELS = 18;
const LEVEL_RADIANS = 0.12;

/**
 * Roberts' glyphs for the interval under the pointer: angular histograms, the counts above and
 * below, and an edge from the last point whose thickness is the share of lines that would stay.
 * @param {App} app
 */
export function guidanceLayer({ store, service, signal }) {
  const layer = svg("g", { class: "guidance" });
  /** @type {BrushStream | undefined} Opened on first use, which a series never comes to. */
  let stream;
  /** @type {{ place: number, reply: GuideResponse } | undefined} */
  let answer;
  let asked = "";
  signal.addEventListener("abort", () => stream?.close());

  /** @param {State} state */
  async function ask(state) {
    const { dataset, pointing, steps, active } = state;
    const axis = pointing && shownAxes(state)[pointing.place];
    if (!dataset || !pointing || !axis || !state.marks.guidance) {
      [answer, asked] = [undefined, ""];
      return;
    }
    const others = conditionsOf(steps[active])?.filter((one) => one.axis !== axis.name) ?? [];
    const among = others.length ? [{ add: { ranges: { axes: others } } }] : [];
    const scope = { dataset: dataset.name, steps: among, layout: layoutOf(state) };
    const guide = { ...scope, axis: axis.name, ...boundsOf(axis, pointing) };
    if (JSON.stringify(guide) === asked) return;
    asked = JSON.stringify(guide);
    stream ??= service.stream();
    const frame = await stream.send({ guide }).catch((error) => {
      if (error.status !== "UNAVAILABLE") store.set({ notice: messageOf(error) });
    });
    if (!frame?.guide || !asked) return;
    answer = { place: pointing.place, reply: frame.guide };
    draw(store.state);
  }

  /** @param {State} state */
  function draw(state) {
    const { pointing } = state;
    if (!pointing || !shownAxes(state)[pointing.place]) return show(layer);
    const reply = answer?.place === pointing.place ? answer.reply : undefined;
    const scale = new Scale(state);
    const [top, bottom] = [scale.top(pointing.high), scale.top(pointing.low)];
    const box = { x: scale.left(pointing.place) - HALF_BOX_PIXELS, width: 2 * HALF_BOX_PIXELS };
    show(
      layer,
      reply && pointing.next && edge(state, pointing, reply, scale),
      ...(reply ? bars(state, pointing.place, reply, scale) : []),
      pointing.next && svg("rect", { ...box, y: top, height: bottom - top, rx: 3, class: "next" }),
      ...(reply ? counts(shownAxes(state)[pointing.place], pointing, reply, scale) : []),
    );
  }

  store.watch(["pointing", "steps", "active", "axes", "range", "size"], (state) => {
    ask(state);
    draw(state);
  });
  return layer;
}

/**
 * What the marks of guidance mean. It stands above the plot while they show.
 * @param {App} app
 */
export function guidanceKey({ store }) {
  /** @type {(kind: string, text: string) => HTMLElement} */
  const entry = (kind, text) => html("span", {}, html("i", { class: kind }), text);
  const element = html(
    "p",
    { class: "guidance-key", role: "note", "aria-label": "Key to guidance" },
    html("span", {}, "▲▼ lines above, below"),
    html("span", {}, "On the next axis they are"),
    entry("rising", "higher"),
    entry("level", "level"),
    entry("falling", "lower"),
    entry("lead", "share that would stay"),
  );
  store.watch(["pointing", "marks"], ({ pointing, marks }) => {
    element.hidden = !pointing || !marks.guidance;
  });
  return element;
}

/**
 * Exactly those that a point there would get.
 * @type {(axis: Shown, span: Span) => Interval}
 */
function boundsOf(axis, span) {
  const { intervals, categories = [] } = conditionAt(axis, [span]);
  const [min, max] = [categories[0], categories.at(-1)].map((c) =>
    axis.categories.indexOf(c ?? ""),
  );
  return intervals?.[0] ?? { min, max };
}

/** @param {Scale} scale */
const longestBar = (scale) => Math.min(LONGEST_BAR_PIXELS, 0.4 / scale.xPerPixel);

/** @param {GuideResponse} reply */
const shareOf = ({ inside, above, below, missing }) =>
  inside / (inside + above + below + missing || 1);

/** @type {(state: State, at: Span & { place: number }, reply: GuideResponse, scale: Scale) => SVGElement | undefined} */
function edge(state, at, reply, scale) {
  const others = sketchPoints(state, state.steps[state.active]).filter((p) => p.place !== at.place);
  const last = others.sort((a, b) => a.index - b.index).at(-1);
  if (!last) return undefined;
  const from = scale.pixel({
    x: last.place,
    y: last.spans[0] ? middleOf(last.spans[0]) : MISSING_Y,
  });
  const [to, weight] = [scale.pixel({ x: at.place, y: middleOf(at) }), Math.sqrt(shareOf(reply))];
  return svg("path", {
    d: `M${from.x},${from.y}L${to.x},${to.y}`,
    class: "lead",
    "stroke-width": 1 + (THICKEST_EDGE_PIXELS - 1) * weight,
    "stroke-opacity": 0.4 + 0.55 * weight,
  });
}

/** @type {(state: State, place: number, reply: GuideResponse, scale: Scale) => SVGElement[]} */
function bars(state, place, { bins }, scale) {
  const [shown, most] = [shownAxes(state), Math.max(...bins.map(({ count }) => count))];
  const thickness = Math.min(Math.max(0.007 / scale.yPerPixel, 1), 8);
  return bins.flatMap(({ count, mean, leftMean, rightMean, min, max }) =>
    [leftMean, rightMean].flatMap((target, right) => {
      const side = right ? 1 : -1;
      if (mean === undefined || target === undefined || !shown[place + side]) return [];
      const rise = axisHeight(shown[place + side], target) - axisHeight(shown[place], mean);
      const angle = Math.atan2(rise / scale.yPerPixel, 1 / scale.xPerPixel);
      const length = 2 + (longestBar(scale) * count) / most;
      const x = scale.left(place) + side * (HALF_BOX_PIXELS + 1);
      const y = scale.top((axisHeight(shown[place], min) + axisHeight(shown[place], max)) / 2);
      const d = `M${x},${y}l${side * length * Math.cos(angle)},${-length * Math.sin(angle)}`;
      const trend = Math.abs(angle) < LEVEL_RADIANS ? "level" : angle > 0 ? "rising" : "falling";
      return [
        svg("path", { d, class: "rim", "stroke-width": thickness + 2 }),
        svg("path", { d, class: `bar ${trend}`, "stroke-width": thickness }),
      ];
    }),
  );
}

/** @type {(axis: Shown, at: Span & { place: number }, reply: GuideResponse, scale: Scale) => SVGElement[]} */
function counts(axis, at, reply, scale) {
  const flipped = axisValue(axis, 0) > axisValue(axis, 1);
  const [over, under] = flipped ? [reply.below, reply.above] : [reply.above, reply.below];
  const { min = 0, max = 0 } = boundsOf(axis, at);
  const range = [...new Set([min, max].map((bound) => axisText(axis, bound)))].join(" – ");
  const lines = [`▲ ${whole(over)}`, `▼ ${whole(under)}`];
  lines.splice(1, 0, `${whole(reply.inside)} · ${percent(shareOf(reply))}`, range);
  const width = 16 + 6.3 * Math.max(...lines.map((line) => line.length));
  const [centre, aside] = [scale.left(at.place), longestBar(scale) + 16];
  const x =
    centre + aside + width <= scale.width ? centre + aside : Math.max(centre - aside - width, 0);
  const y = Math.min(Math.max(scale.top(middleOf(at)) - 36, 0), scale.height - 72);
  const kinds = ["above", "inside", "bounds", "below"];
  return [
    svg("rect", { x, y, width, height: 72, rx: 7, class: "card" }),
    ...lines.map((line, i) => svg("text", { x: x + 8, y: y + 16 + 16 * i, class: kinds[i] }, line)),
  ];
}
