import { outlines } from "../brushes/outlines.js";
import { byFrame } from "../by-frame.js";
import { classLegend, classMeans, followClassOfLine } from "../classes/on-plot.js";
import { html, reshape, show, svg } from "../dom.js";
import { questionOnPlot } from "../examples/drawing.js";
import { guidanceKey, guidanceLayer } from "../parallel/guidance.js";
import { shownAxes } from "../parallel/layout.js";
import { followStatistics, statisticMarks } from "../parallel/statistics.js";
import { matchMarks } from "../shape/on-plot.js";
import { axes, leftMargin } from "./axes.js";
import { layoutSize } from "./drags.js";
import { followPointers } from "./gestures.js";
import { hoverLayer } from "./hover.js";
import { plotKey } from "./keys.js";
import { colourLegend } from "./legend.js";
import { lineLabels } from "./line-labels.js";
import { Navigation } from "./navigation.js";
import { paint } from "./painter.js";
import { pointedLine } from "./pointed-line.js";
import { isParallel } from "./scale.js";
import { followWholeNumbers } from "./whole-numbers.js";

/** @import { App } from "../workspace.js" */

const DESCRIPTION = "Plot. Enter places a brush, arrows move it, and Shift with arrows resizes it.";

/** @param {App} app */
export function plot(app) {
  const { store, signal } = app;
  const [navigation, hover] = [new Navigation(store), hoverLayer(app)];
  const [canvas, guides, brushes] = [html("canvas"), svg("svg", { class: "axes" }), svg("g")];
  const ghost = svg("g", { class: "ghost" });
  const statistics = svg("svg", { class: "overlay statistics" });
  const matches = matchMarks(app);
  const overlay = svg(
    "svg",
    { class: "overlay" },
    matches.under,
    questionOnPlot(app),
    hover.marks,
    pointedLine(app),
    matches.over,
    brushes,
    lineLabels(app),
    guidanceLayer(app),
    ghost,
  );
  const area = html(
    "div",
    { class: "area" },
    statistics,
    guides,
    canvas,
    classMeans(app),
    overlay,
    hover.card,
    colourLegend(app),
    classLegend(app),
    guidanceKey(app),
  );
  const attributes = { class: "plot", tabindex: 0, role: "application", "aria-label": DESCRIPTION };
  const surface = html("div", attributes, area);

  followPointers(app, { surface, area, ghost }, navigation, hover);
  followStatistics(app);
  followWholeNumbers(app);
  followClassOfLine(app);
  surface.addEventListener("keydown", (event) => {
    if (event.target === surface && store.state.dataset && plotKey(app, navigation, event))
      event.preventDefault();
  });

  function measure() {
    const { width, height } = layoutSize(area);
    const shown = width >= 1 && height >= 1;
    store.set({ size: { width: shown ? width : 0, height, density: devicePixelRatio } });
  }
  const observer = new ResizeObserver(measure);
  observer.observe(area);
  signal.addEventListener("abort", () => observer.disconnect());
  (function followScreen() {
    const changed = () => {
      measure();
      followScreen();
    };
    const query = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
    query.addEventListener("change", changed, { once: true, signal });
  })();

  // Whatever follows the range has a new place then.
  store.watch(["reversed"], ({ range }) => store.set({ range: { ...range } }));
  let before = shownAxes(store.state);
  store.watch(["dataset", "axes", "wholeAxes", "range", "size"], (state) => {
    const { dataset } = state;
    if (!dataset || !state.size.width) return show(guides);
    area.style.left = `max(${Math.round(leftMargin(dataset, state))}px, var(--shared-margin, 0px))`;
    guides.classList.toggle("in-front", isParallel(dataset));
    show(guides, ...axes(dataset, state, before));
    before = shownAxes(state);
  });
  store.watch(["statistics", "marks", "axes", "range", "size"], (state) =>
    show(statistics, ...(state.size.width ? statisticMarks(state) : [])),
  );
  store.watch(["active"], () => store.state.pins.length && store.set({ pins: [] }));
  store.watch(
    ["dataset", "steps", "active", "pins", "result", "axes", "range", "size"],
    byFrame((state) => reshape(brushes, ...(state.size.width ? outlines(state) : []))),
  );
  store.watch(
    [
      "result",
      "context",
      "changes",
      "classes",
      "hiddenClasses",
      "classOfLine",
      "axes",
      "range",
      "size",
      "marks",
      "refining",
      "sampled",
      "dark",
    ],
    (state) => paint(canvas, state),
  );
  store.watch(["tool", "mode"], ({ tool, mode }) => Object.assign(surface.dataset, { tool, mode }));
  return surface;
}
