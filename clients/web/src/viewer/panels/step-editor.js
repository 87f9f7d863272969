import { parameterOf } from "../brushes/parameters.js";
import { actionOf, brushOf, fieldsAt } from "../brushes/tools.js";
import { dropdown, field, numberInput, offer, segments, slider } from "../controls.js";
import { html } from "../dom.js";
import { otherAxesPart, sketchParts } from "../parallel/sketch-editor.js";
import { coordinateInput } from "./coordinate.js";

/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

/** @typedef {{ element: HTMLElement, update: (state: State) => void }} Part */

/** @type {Record<string, [string, string][]>} */
const PARALLEL_CHOICES = {
  reference: [
    ["mean", "Mean of the seeds"],
    ["median", "Median of the seeds"],
  ],
  metric: [
    ["slopes", "Every slope"],
    ["endpoints", "First and last sample"],
  ],
};

/**
 * The controls of one brush step.
 * @param {App} app
 * @param {number} index
 * @returns {Part}
 */
export function stepEditor(app, index) {
  const brush = brushOf(app.store.state.steps[index]);
  const parts = [
    ...(brush && app.store.state.dataset?.axes.length ? [otherAxesPart(app, brush.layout)] : []),
    ...sketchParts(app, index),
    ...(brush?.tool.parameter ? [parameterPart(app, index)] : []),
    ...(brush?.kind === "parallel" ? choiceParts(app, index) : []),
    ...(brush && !["sketch", "loop"].includes(brush.tool.form) ? placeParts(app, index) : []),
    ...(index ? [actionPart(app, index)] : []),
  ];
  return {
    element: html("div", { class: "editor" }, ...parts.map((part) => part.element)),
    update(state) {
      for (const part of parts) part.update(state);
    },
  };
}

/** @type {(app: App, index: number) => Part} */
function parameterPart({ store, recipe }, index) {
  const current = () => parameterOf(store.state, index);
  const label = current()?.label ?? "";
  /** @param {number} place */
  function slide(place) {
    const parameter = current();
    if (parameter) recipe.move(parameter.set(parameter.valueAt(place)));
  }
  const range = slider(label, { min: 0, max: 1, step: 1 / 180 }, slide, () => recipe.finish());
  const number = numberInput(label, (value) =>
    recipe.change(current()?.set(value) ?? store.state.steps),
  );
  return {
    element: html("div", { class: "field" }, html("span", {}, label), range, number),
    update() {
      const { place = 0, value = 0 } = current() ?? {};
      // Several places may stand for one value, and the thumb must be able to pass over them.
      if (current()?.valueAt(range.valueAsNumber) !== value) range.valueAsNumber = place;
      range.ariaValueText = `${value}`;
      offer(number, `${value}`);
    },
  };
}

/** @type {(app: App, index: number) => Part[]} */
function choiceParts({ store, recipe }, index) {
  return Object.entries(PARALLEL_CHOICES).map(([name, options]) => {
    const label = name[0].toUpperCase() + name.slice(1);
    const select = dropdown(label, options, (value) => {
      const { steps } = store.state;
      const brush = brushOf(steps[index]);
      if (brush) recipe.change(steps.with(index, brush.changed({ [name]: value })));
    });
    return {
      element: field(label, select),
      update({ steps }) {
        const given = `${brushOf(steps[index])?.fields[name]}`.toLowerCase();
        select.value = (options.find(([value]) => given.endsWith(value)) ?? options[0])[0];
      },
    };
  });
}

/**
 * The brush's coordinates, to be typed.
 * @type {(app: App, index: number) => Part[]}
 */
function placeParts({ store, recipe }, index) {
  const current = () => brushOf(store.state.steps[index]);
  return /** @type {const} */ (["x", "y"]).map((axis) => {
    const variable = store.state.dataset?.[`${axis}Axis`];
    const inputs = (current()?.points ?? []).map((_, i, all) =>
      coordinateInput(all.length > 1 ? `${axis}${i}` : axis, variable, (value) => {
        const brush = current();
        if (!brush || value === undefined) return;
        const points = brush.points.with(i, { ...brush.points[i], [axis]: value });
        recipe.change(store.state.steps.with(index, brush.changed(fieldsAt(brush.tool, points))));
      }),
    );
    const elements = inputs.map((input) => input.element);
    return {
      element: html("div", { class: "field pair" }, html("span", {}, axis), ...elements),
      update() {
        for (const [i, point] of current()?.points.entries() ?? []) inputs[i].update(point[axis]);
      },
    };
  });
}

/** @type {(app: App, index: number) => Part} */
function actionPart({ store, recipe }, index) {
  const { element, update } = segments(
    "What this step does",
    [
      ["add", "Add"],
      ["remove", "Remove"],
      ["keep", "Keep"],
    ],
    (action) => {
      const { steps } = store.state;
      recipe.change(steps.with(index, { [action]: steps[index][actionOf(steps[index]) ?? "add"] }));
    },
  );
  return { element, update: ({ steps }) => update(actionOf(steps[index]) ?? "add") };
}
