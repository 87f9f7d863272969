// The classes on the plot, as far as the server's pictures do not show them.

import { usableClasses } from "../../client/index.js";
import { html, show, svg } from "../dom.js";
import { whole } from "../format.js";
import { valuesKey } from "../forms/form.js";
import { latestAnswer } from "../latest.js";
import { onPlot } from "../parallel/layout.js";
import { colouring } from "../plot/legend.js";
import { linePath, pathThrough } from "../plot/paths.js";
import { Scale } from "../plot/scale.js";
import { BY_CLASS, nameOf, shownClasses } from "./classes.js";

/** @import { ClassSummary, LineClass, Point } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

/**
 * Whether the plot's lines have their classes' colours. Colouring by a quantity goes before that.
 * @param {State} state
 */
export const isColouredByClass = (state) => shownClasses(state).length > 0 && !colouring(state);

/**
 * The colour of the class of a line that is drawn as itself; undefined if it has none that shows.
 * @type {(state: State, index: number) => string | undefined}
 */
export const classColourOf = (state, index) =>
  shownClasses(state).find(({ id }) => id === state.classOfLine[index])?.definition.color;

/**
 * Keeps `classOfLine` while the lines are few enough to be drawn one by one.
 * @param {App} app
 */
export function followClassOfLine(app) {
  const { store, service } = app;
  followAnswers(app, {
    keys: ["context"],
    isWanted: ({ context }) => Array.isArray(context),
    async ask(request, { classes, dataset }) {
      const all = { steps: [{ invert: {} }], pageSize: dataset?.lineCount };
      const { rows } = await service.rows({
        ...request,
        ...all,
        columns: { quantities: [BY_CLASS] },
      });
      return rows.map(({ cells }) => classes.find((one) => nameOf(one) === cells[0].category)?.id);
    },
    take: (classOfLine) => classOfLine && store.set({ classOfLine }),
  });
}

/**
 * The mean of each class that shows, in a band of one deviation to either side.
 * @param {App} app
 */
export function classMeans(app) {
  const { store, service } = app;
  const element = svg("svg", { class: "overlay class-means" });
  /** @type {Map<string, ClassSummary> | undefined} By the id of their class */
  let summaries;

  function draw() {
    const { state } = store;
    const drawn = shownClasses(state).flatMap(({ id, definition }) => {
      const summary = state.size.width && summaries?.get(id);
      return summary ? [meanMarks(state, summary, definition.color)] : [];
    });
    show(element, ...drawn.map(({ band }) => band), ...drawn.flatMap(({ lines }) => lines));
  }
  followAnswers(app, {
    keys: ["marks"],
    isWanted: ({ marks }) => marks.classMeans,
    async ask(request, { classes }) {
      const reply = await service.summarizeClasses(request);
      return new Map(classes.map(({ id }, place) => [id, reply.classes[place]]));
    },
    take(answer) {
      summaries = answer;
      draw();
    },
  });
  store.watch(["classes", "hiddenClasses", "axes", "range", "size"], draw);
  return element;
}

/** @type {(state: State, summary: ClassSummary, colour: string) => { band: Element, lines: Element[] }} */
function meanMarks(state, { mean, deviation }, colour) {
  const scale = new Scale(state);
  /** @param {number} deviations */
  const away = (deviations) =>
    onPlot(
      state,
      mean.map((value, sample) => value + deviations * deviation[sample]),
    );
  const [x, lows] = away(-1);
  const [, highs] = away(1);
  /** @type {{ lower: Point[], upper: Point[] }[]} The band's parts between gaps */
  const runs = [];
  for (let j = 0; j < x.length; j++) {
    if (!Number.isFinite(lows[j] + highs[j])) continue;
    if (!Number.isFinite(lows[j - 1] + highs[j - 1])) runs.push({ lower: [], upper: [] });
    runs.at(-1)?.lower.push(scale.pixel({ x: x[j], y: lows[j] }));
    runs.at(-1)?.upper.push(scale.pixel({ x: x[j], y: highs[j] }));
  }
  const outline = runs.map(({ lower, upper }) => `${pathThrough([...upper, ...lower.reverse()])}Z`);
  const d = linePath(...away(0), scale);
  return {
    band: svg("path", { class: "band", d: outline.join(""), fill: colour }),
    lines: [svg("path", { class: "halo", d }), svg("path", { class: "mean", d, stroke: colour })],
  };
}

/**
 * What the colours on the plot mean.
 * @param {App} app
 */
export function classLegend({ store }) {
  const element = html("div", { class: "colours class-legend" });
  store.watch(["classes", "hiddenClasses", "colour", "priority", "pointedPriority"], (state) => {
    const entries = shownClasses(state).map(({ definition: { name, color }, count }) => {
      const entry = html(
        "span",
        { title: `${name}: ${whole(count)}` },
        html("i"),
        html("span", { class: "name" }, name),
      );
      entry.style.setProperty("--swatch", color);
      return entry;
    });
    show(element, html("div", { class: "kinds" }, ...entries));
    element.hidden = !isColouredByClass(state);
  });
  return element;
}

/**
 * Keeps an answer about the classes up to date. `take` gets undefined while there is none about the
 * values that are shown.
 * @template Answer
 * @param {App} app
 * @param {object} question
 * @param {(keyof State)[]} question.keys Those that `isWanted` reads.
 * @param {(state: State) => boolean} question.isWanted
 * @param {(request: { dataset: string, classes: LineClass[] }, state: State) => Promise<Answer>} question.ask
 * @param {(answer: Answer | undefined) => void} question.take
 */
function followAnswers({ store }, { keys, isWanted, ask, take }) {
  function wanted() {
    const { dataset, classes } = store.state;
    if (!dataset || !classes.length || !isWanted(store.state)) return undefined;
    const request = { dataset: dataset.name, classes: usableClasses(classes) };
    return { request, ids: classes.map(({ id }) => id) }; // Answers go by id.
  }
  const answers = latestAnswer(store, {
    wanted,
    call: ({ request }) => ask(request, store.state),
    take: (answer) => take(wanted() && answer),
    fail(notice) {
      take(undefined);
      store.set({ notice });
    },
  });
  let shown = "";
  store.watch(["dataset", "classes", ...keys], ({ dataset }) => {
    if (!wanted() || valuesKey(dataset) !== shown) take(undefined);
    shown = valuesKey(dataset);
    answers.update();
  });
}
