import { svg } from "../dom.js";
import { messageOf, whole } from "../format.js";
import { pathThrough } from "../plot/paths.js";
import { axisHeight, MISSING_Y, Scale } from "../plot/scale.js";
import { axisText, layoutOf, shownAxes } from "./layout.js";

/** @import { AxisStatistics } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { Shown } from "./layout.js" */

const MOST_AXES = 60; // With more, there is no room between them.
const HALF_WIDTH_PIXELS = 13;
const DIGIT_PIXELS = 6;
const MARGIN_PIXELS = 26; // At the right of the plot

/**
 * Keeps `statistics` in step with the recipe and the axes, whenever they are at rest.
 * @param {App} app
 */
export function followStatistics({ store, service, signal }) {
  let [asked, running] = ["", false];

  async function update() {
    const { dataset, steps, moving, failure, marks } = store.state;
    const count = shownAxes(store.state).length;
    const wanted = marks.distributions || marks.mean || marks.deviations || marks.densest;
    if (!dataset || !count || count > MOST_AXES || !wanted || failure) {
      asked = "";
      return store.state.statistics && store.set({ statistics: undefined });
    }
    const request = { dataset: dataset.name, steps, layout: layoutOf(store.state) };
    const text = JSON.stringify([request, dataset.version]);
    if (running || moving || text === asked) return;
    [asked, running] = [text, true];
    const reply = await service.describeAxes(request, { signal }).catch((error) => {
      // The plot tells of outages and of bad recipes.
      if (error.status === "INTERNAL") store.set({ notice: messageOf(error) });
      return undefined;
    });
    running = false;
    if (dataset === store.state.dataset) store.set({ statistics: reply?.axes });
    if (!signal.aborted) update();
  }
  store.watch(["dataset"], () => store.set({ statistics: undefined }));
  store.watch(["dataset", "steps", "moving", "axes", "marks", "failure"], update);
}

/**
 * The distributions, and the statistics of the selected lines, or of all if there are no steps.
 * @param {State} state
 */
export function statisticMarks(state) {
  const [scale, { marks, statistics = [] }] = [new Scale(state), state];
  const described = shownAxes(state).flatMap((axis, place) => {
    const found = statistics.find((each) => each.axis === axis.name);
    return found ? { axis, x: scale.left(place), found } : [];
  });
  const visible = described.filter(({ x }) => x >= 0 && x <= scale.width);
  /** @type {(axis: Shown, value: number) => number} */
  const top = (axis, value) => scale.top(axisHeight(axis, value));
  const half = Math.min(HALF_WIDTH_PIXELS, 0.2 / scale.xPerPixel);

  /** @type {(own: typeof described[0], counts: number[], kind: string) => SVGElement} */
  function violin({ axis, x, found }, counts, kind) {
    const most = Math.max(...found.datasetCounts, 1);
    const side = (/** @type {number} */ sign) =>
      counts.flatMap((count, bin) =>
        [bin, bin + 1].map((edge) => ({
          x: x + (sign * half * count) / most,
          y: top(axis, found.edges[edge]),
        })),
      );
    return svg("path", { d: `${pathThrough([...side(1), ...side(-1).reverse()])}Z`, class: kind });
  }

  /** @param {number} deviations */
  function trace(deviations) {
    const ordered = described.filter(({ axis }) => axis.scale !== "SCALE_CATEGORICAL");
    const knots = ordered.flatMap(({ axis, x, found }) => {
      const value = awayFromMean(axis, found, deviations);
      return value === undefined
        ? []
        : { x, y: top(axis, value), text: axisText(axis, value), axis };
    });
    if (!knots.length) return [];
    const name = deviations ? `${deviations > 0 ? "+" : "−"}${Math.abs(deviations)}σ` : "mean";
    const d = pathThrough(knots) + knots.map(({ x, y }) => `M${x - 5},${y}h10`).join("");
    const onAxes = knots.filter(({ y }) => y >= scale.top(1) - 1 && y <= scale.top(0) + 1);
    return [
      svg("path", { d, class: "halo" }),
      svg("path", { d, class: deviations ? "deviation" : "mean" }),
      ...onAxes.map(({ x, y, text }) => {
        const last = x > scale.width - 80;
        const place = { x: last ? x - 8 : x + 8, y: y - 4, "text-anchor": last ? "end" : "start" };
        return svg("text", place, marks.values ? `${name} ${text}` : name);
      }),
    ];
  }

  /**
   * How many of the lines miss the axis: beyond either end, or for want of a value.
   * @param {typeof described[0]} own
   */
  function outside({ axis, x, found: { above, below, missing } }) {
    const [over, under] = (axis.min ?? 0) > (axis.max ?? 0) ? [below, above] : [above, below];
    const places = [scale.top(1) - 8, scale.top(0) + 8, scale.top(MISSING_Y)];
    return [over, under, missing].flatMap((count, i) =>
      count ? badge(whole(count), x, places[i], scale.width) : [],
    );
  }

  const multiples = [1, 2, 3].slice(0, marks.deviations).flatMap((count) => [count, -count]);
  return [
    ...(marks.distributions ? visible : []).flatMap((own) => [
      violin(own, own.found.datasetCounts, "distribution"),
      ...(state.steps.length ? [violin(own, own.found.counts, "distribution selected")] : []),
    ]),
    ...(marks.densest ? visible : []).flatMap(({ axis, x, found: { densest } }) => {
      if (!densest) return [];
      const [from, to] = [densest.min ?? 0, densest.max ?? 0].map((bound) => top(axis, bound));
      return svg("path", { d: `M${x},${from}V${to}`, class: "densest" });
    }),
    ...[...multiples, ...(marks.mean ? [0] : [])].flatMap(trace),
    ...(marks.distributions ? visible : []).flatMap(outside),
  ];
}

/**
 * A count beside an axis, on a ground of its own, since the lines that it counts run through there.
 * @type {(text: string, axisX: number, y: number, plotWidth: number) => SVGElement}
 */
function badge(text, axisX, y, plotWidth) {
  const width = text.length * DIGIT_PIXELS + 10;
  const fits = axisX + 7 + width <= plotWidth + MARGIN_PIXELS;
  const x = fits ? axisX + 7 : axisX - 7 - width;
  return svg(
    "g",
    { class: "outside" },
    svg("rect", { x, y: y - 7, width, height: 14, rx: 7 }),
    svg("text", { x: x + width / 2, y: y + 3.5 }, text),
  );
}

/** @type {(axis: Shown, found: AxisStatistics, deviations: number) => number | undefined} */
function awayFromMean({ scale }, { mean, deviation }, deviations) {
  if (mean === undefined || (deviations && deviation === undefined)) return undefined;
  const reach = deviations * (deviation ?? 0);
  return scale === "SCALE_LOG" ? mean * Math.exp(reach) : mean + reach;
}
