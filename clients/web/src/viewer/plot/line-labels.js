import { show, svg } from "../dom.js";
import { lineName } from "../format.js";
import { latestAnswer } from "../latest.js";
import { onPlot } from "../parallel/layout.js";
import { shortened } from "./axes.js";
import { Scale } from "./scale.js";

/** @import { Point } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

/** @typedef {{ id: string, x: number[], values: number[] }} Course A line's id and its path. */

const MOST_LABELS = 12;
const WIDEST_PIXELS = 140;
const MOST_VALUES = 1000; // Of a sparkline, as in rows.proto
const LABEL_PIXELS = 16;
const LEADER_PIXELS = 22;

/**
 * The names of the selected lines, if these are few, each tied to its line near the right edge.
 * @param {App} app
 */
export function lineLabels({ store, service }) {
  const layer = svg("g", { class: "line-labels" });
  /** @type {Course[]} Of lines too long to come with the result. They may be a frame behind. */
  let fetched = [];

  function fewSelected() {
    const { result, marks } = store.state;
    const count = result?.steps.length && marks.names ? result.selection.count : 0;
    return count > 0 && count <= MOST_LABELS ? result : undefined;
  }

  function drawnLines() {
    const selection = fewSelected()?.selection;
    return selection?.polylines.length === selection?.count ? selection?.polylines : undefined;
  }

  const answers = latestAnswer(store, {
    wanted() {
      const { dataset, range } = store.state;
      const steps = fewSelected()?.steps;
      if (!dataset || !steps || drawnLines() || dataset.axes.length) return undefined;
      const sparklines = {
        sparklineSize: MOST_VALUES,
        sparklineRange: { x0: range.x0, x1: range.x1 },
      };
      return { dataset: dataset.name, steps, columns: {}, ...sparklines };
    },
    call: (request) => service.rows(request),
    take({ rows, sparklineX }) {
      fetched = rows.map(({ id, sparkline }) => ({ id, x: sparklineX, values: sparkline }));
      draw();
    },
    fail() {
      fetched = [];
      draw();
    },
  });

  const ruler = new OffscreenCanvas(1, 1).getContext("2d");
  /** @param {string} text */
  function widthOf(text) {
    if (!ruler) return WIDEST_PIXELS;
    const { fontWeight, fontSize, fontFamily } = getComputedStyle(layer);
    ruler.font = `${fontWeight} ${fontSize} ${fontFamily}`;
    return Math.ceil(ruler.measureText(text).width) + 1;
  }

  function draw() {
    const { state } = store;
    if (!fewSelected() || drawnLines()) fetched = [];
    const drawn = drawnLines()?.map(({ id, values }) => {
      const [x, heights] = onPlot(state, values);
      return { id, x, values: heights };
    });
    const courses = state.size.width ? (drawn ?? fetched) : [];
    show(layer, ...labels(courses, state, widthOf));
    layer.classList.toggle("stale", answers.isBusy() && !state.moving);
  }

  store.watch(["dataset"], () => {
    fetched = [];
  });
  store.watch(["dataset", "result", "moving", "marks", "axes", "range", "size"], () => {
    answers.update();
    draw();
  });
  return layer;
}

/** @type {(courses: Course[], state: State, widthOf: (text: string) => number) => SVGElement[]} */
function labels(courses, state, widthOf) {
  const scale = new Scale(state);
  const names = courses.map(({ id }) => shortened(lineName(id, state.dataset), WIDEST_PIXELS));
  const width = Math.max(0, ...names.map(widthOf));
  const column = scale.width - width;
  const anchored = courses
    .flatMap((course, i) => {
      const anchor = anchorOf(course, scale, column - LEADER_PIXELS);
      return anchor ? [{ name: names[i], anchor }] : [];
    })
    .sort((a, b) => a.anchor.y - b.anchor.y)
    .slice(0, Math.floor(scale.height / LABEL_PIXELS));
  const heights = spread(
    anchored.map(({ anchor }) => anchor.y),
    scale.height,
  );
  return anchored.map(({ name, anchor }, i) => {
    const x = Math.min(anchor.x + LEADER_PIXELS, column);
    return svg(
      "g",
      {},
      svg("path", { d: `M${anchor.x},${anchor.y}L${x - 4},${heights[i]}` }),
      svg("circle", { cx: anchor.x, cy: anchor.y, r: 2 }),
      svg("text", { x, y: heights[i] }, name),
    );
  });
}

/**
 * The line's pixel in sight that is nearest to a place across; undefined if it has none.
 * @type {(course: Course, scale: Scale, across: number) => Point | undefined}
 */
function anchorOf({ x, values }, scale, across) {
  /** @type {Point | undefined} */
  let best;
  const pixels = values.map((y, j) => scale.pixel({ x: x[j], y }));
  for (const [j, pixel] of pixels.entries()) {
    const next = pixels[j + 1] ?? pixel;
    const share = (across - pixel.x) / (next.x - pixel.x);
    const crossing = { x: across, y: pixel.y + share * (next.y - pixel.y) };
    for (const point of share > 0 && share < 1 ? [crossing, pixel] : [pixel]) {
      const isInSight =
        point.x >= 0 && point.x <= scale.width && point.y >= 0 && point.y <= scale.height;
      const isNearer = !best || Math.abs(point.x - across) < Math.abs(best.x - across);
      if (isInSight && isNearer) best = point;
    }
  }
  return best;
}

/**
 * Heights for labels, a label apart, in the same order as the wanted ones and near them.
 * @type {(wanted: number[], room: number) => number[]}
 */
function spread(wanted, room) {
  const heights = [...wanted];
  for (let i = 0; i < heights.length; i++) {
    heights[i] = Math.max(heights[i], i ? heights[i - 1] + LABEL_PIXELS : LABEL_PIXELS / 2);
  }
  for (let i = heights.length - 1; i >= 0; i--) {
    heights[i] = Math.min(heights[i], (heights[i + 1] ?? room + LABEL_PIXELS / 2) - LABEL_PIXELS);
  }
  return heights;
}
