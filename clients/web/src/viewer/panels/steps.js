import { changeStepName } from "../brushes/change.js";
import { actionOf, brushOf } from "../brushes/tools.js";
import { byFrame } from "../by-frame.js";
import { button, iconButton } from "../controls.js";
import { html, show } from "../dom.js";
import { examplesName } from "../examples/answers.js";
import { counted, lineName, rounded, whole } from "../format.js";
import { formOfStep, isOnOtherForm, isShown, storedOf, valuesKey } from "../forms/form.js";
import { formName } from "../forms/transforms.js";
import { groupBrushOf, groupStepName } from "../groups/steps.js";
import { regionName } from "../map/step-parts.js";
import { conditionsOf } from "../parallel/sketch.js";
import { shapeStepName } from "../shape/query.js";
import { attributeDialog } from "./attribute.js";
import { patternName, rangesName } from "./pattern-names.js";
import { stepEditor } from "./step-editor.js";

/** @import { Dataset, LinesBrush, Step } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

const MOST_NAMED = 5;
const SIGNS = { add: "+", remove: "−", keep: "∩", invert: "¬", refine: "≈" };

/** @param {App} app */
export function stepsPanel(app) {
  const { store, recipe } = app;
  /** @param {Step} step */
  const append = (step) => recipe.change([...store.state.steps, step], -1);
  const link = { class: "link" };
  const byAttribute = button("By attribute", () => attributeDialog(app), link);
  const invert = button("Invert", () => append({ invert: {} }), link);
  const clear = button("Clear", () => recipe.change([], -1), link);
  const list = html("ol", { class: "steps", tabindex: -1 });
  const advice = html("span");
  const keys = [html("kbd", {}, "Shift"), " adds, ", html("kbd", {}, "Alt"), " removes."];
  const empty = html("p", { class: "muted" }, advice, html("span", { class: "for-keys" }, ...keys));

  /** @type {Step | undefined} It is opened once its form is shown. */
  let awaited;
  /** @param {Step} step */
  function returnTo(step) {
    awaited = step;
    app.showForm(formOfStep(step, store.state.dataset) ?? {});
  }
  store.watch(["dataset", "describing"], ({ dataset, steps, describing }) => {
    if (!awaited || describing) return;
    if (!isOnOtherForm(awaited, dataset)) store.set({ active: steps.indexOf(awaited) });
    awaited = undefined;
  });

  /** @type {ReturnType<typeof stepRow>[]} */
  let rows = [];
  let shown = "";
  store.watch(
    ["dataset", "steps", "active", "result", "axes", "pins", "statistics", "stack", "allDistances"],
    byFrame((state) => {
      const { dataset, steps, active } = state;
      // Rows outlive changes of their numbers, or a slider would vanish from under the pointer.
      const shape = JSON.stringify([
        valuesKey(dataset),
        active,
        steps.map(kindOf),
        steps.map((step) => isOnOtherForm(step, dataset)),
      ]);
      if (shape !== shown) {
        const focused = list.matches(":focus-within");
        [shown, rows] = [shape, steps.map((_, index) => stepRow(app, index, returnTo))];
        show(list, ...rows.map((row) => row.element));
        if (focused) (rows[active]?.opener ?? list).focus({ preventScroll: true });
      }
      for (const row of rows) row.update(state);
      advice.textContent = `Drag ${dataset?.axes.length ? "along an axis" : "on the plot"} to select lines. `;
      empty.hidden = steps.length > 0;
      invert.hidden = clear.hidden = !steps.length;
      byAttribute.hidden = !dataset?.attributes.length;
    }),
  );
  const header = html("header", {}, html("h2", {}, "Steps"), byAttribute, invert, clear);
  return html("section", { "aria-label": "Steps" }, header, list, empty);
}

/**
 * @param {App} app
 * @param {number} index
 * @param {(step: Step) => void} returnTo Shows the form that a step was drawn on.
 */
function stepRow(app, index, returnTo) {
  const { store, recipe } = app;
  const step = store.state.steps[index];
  const isElsewhere = isOnOtherForm(step, store.state.dataset);
  const active = index === store.state.active && !isElsewhere;
  const action = actionOf(step) ?? (step.refine ? "refine" : "invert");
  const [name, count] = [html("span", { class: "name" }), html("span", { class: "number" })];
  const sign = html(
    "span",
    { class: `sign ${action}`, role: "img", "aria-label": action },
    SIGNS[action],
  );
  const drawnOn = html("span", { class: "drawn-on" });
  function choose() {
    if (isElsewhere) return returnTo(store.state.steps[index]);
    const isTuned = index === store.state.steps.length - 1 && !step.refine?.examples;
    store.set({
      active: active ? -1 : index,
      ...(step.refine && isTuned ? { refining: true } : {}),
    });
  }
  const attributes = { type: "button", class: "step", "aria-expanded": `${active}` };
  const opener = html("button", { ...attributes, onclick: choose }, sign, name, count, drawnOn);
  const remove = iconButton("close", `Remove step ${index + 1}`, () => recipe.remove(index));
  const editor = active ? stepEditor(app, index) : undefined;
  return {
    opener,
    element: html("li", { class: editor && "active" }, opener, remove, editor?.element),
    /** @param {State} state */
    update(state) {
      const report = state.result?.selection.reports[index];
      const group = groupBrushOf(state.steps[index]);
      name.title = group
        ? groupStepName(group, state.dataset)
        : describe(state.steps[index], index, state.dataset);
      name.textContent = name.title;
      count.textContent = report && !state.failure ? whole(report.count) : "";
      const form = formOfStep(state.steps[index], state.dataset);
      drawnOn.hidden = !form || (isShown(form, state.dataset) && !state.stack.length);
      drawnOn.textContent =
        form && !drawnOn.hidden ? `on ${formName(form, storedOf(state.dataset))}` : "";
      drawnOn.title = isElsewhere ? `Drawn ${drawnOn.textContent}. Click to return to it.` : "";
      editor?.update(state);
    },
  };
}

/** @param {Step} step */
function kindOf(step) {
  const action = actionOf(step);
  const points = conditionsOf(step)?.map(({ axis, intervals }) => [axis, intervals?.length]);
  return [
    Object.keys(step),
    Boolean(step.refine?.auto),
    Boolean(step.refine?.examples),
    action && Object.keys(step[action] ?? {}),
    points,
    brushOf(step)?.layout,
    brushOf(step)?.tool.form,
    brushOf(step)?.tool.parameter?.field,
  ];
}

/**
 * For a brush or refinement that has no controls here.
 * @param {object} [message]
 */
function nameOf(message = {}) {
  return Object.keys(message)
    .filter((key) => !["layout", "variable", "transforms"].includes(key))
    .join()
    .replace(/^./, (first) => first.toUpperCase());
}

/** @type {(step: Step, index: number, dataset: Dataset | undefined) => string} */
function describe(step, index, dataset) {
  const [action, brush] = [actionOf(step), brushOf(step)];
  if (brush?.kind === "similar" && !brush.points.length) {
    const { id, line } = brush.fields;
    return id === undefined ? `Like the line at index ${line}` : `Like line ${id}`;
  }
  if (brush?.kind === "shape") return shapeStepName(brush.fields, dataset);
  if (brush?.kind === "change") return changeStepName(brush.fields, dataset);
  if (brush) return brush.tool.label;
  if (action) {
    const { attribute, ranges, classes, centres, lines, region, pattern } = step[action] ?? {};
    if (region && dataset) return regionName(region, dataset);
    if (lines && !lines.bitmap) return linesName(lines, dataset);
    if (classes) return classes.names.join(", ");
    if (centres) return `Nearest to centre ${(centres.chosen ?? 0) + 1} of a split`;
    if (ranges) return rangesName(ranges, dataset);
    if (pattern) return patternName(pattern);
    if (!attribute) return nameOf(step[action]);
    return attribute.categories?.length
      ? `${attribute.name}: ${attribute.categories.join(", ")}`
      : `Range of ${attribute.name}`;
  }
  if (!step.refine) return index ? "Invert" : "All lines";
  const { range, kmeans, examples } = step.refine;
  if (examples) return examplesName(examples);
  if (kmeans) {
    const k = kmeans.cuts?.length ? kmeans.cuts.length + 1 : (kmeans.k ?? 3);
    return `${kmeans.keep?.length || 1} of ${k} clusters`;
  }
  if (!range) return nameOf(step.refine);
  const [min, max] = [range.min, range.max].map((bound) => bound && rounded(Number(bound)));
  const verb = range.grow ? "Grow to" : "Distance";
  if (min === undefined) return max === undefined ? "Any distance" : `${verb} ≤ ${max}`;
  return max === undefined ? `${verb} ≥ ${min}` : `${verb} ${min} – ${max}`;
}

/** @type {(lines: LinesBrush, dataset: Dataset | undefined) => string} */
function linesName({ ids = [], indices = [] }, dataset) {
  const count = ids.length + indices.length;
  if (indices.length || count > MOST_NAMED) return counted(count, "line");
  return ids.map((id) => lineName(id, dataset)).join(", ");
}
