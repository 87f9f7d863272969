import { button, dialog, dropdown, field, iconButton, popup, toggle } from "../controls.js";
import { html, show } from "../dom.js";
import { coordinateInput } from "../panels/coordinate.js";
import { fitDialog } from "./fit.js";
import {
  isScaled,
  moveAxis,
  scaleAxis,
  showAxes,
  shownAxes,
  wantedAxes,
  whyScaleIsFixed,
} from "./layout.js";

/** @import { Interval, Variable } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

/** @type {[Exclude<keyof State["marks"], "deviations">, string][]} */
const MARKS = [
  ["distributions", "Distributions"],
  ["guidance", "Guidance while sketching"],
  ["mean", "Mean"],
  ["densest", "Densest tenth"],
  ["values", "Values beside the marks"],
];

/**
 * Which axes are shown, in what order, and with what marks. Only a parallel dataset has it.
 * @param {App} app
 */
export function axesMenu(app) {
  const { store } = app;
  /** @param {Partial<State["marks"]>} changes */
  const mark = (changes) => store.set({ marks: { ...store.state.marks, ...changes } });
  const switches = MARKS.map(([name, label]) => toggle(label, (on) => mark({ [name]: on })));
  const deviations = dropdown(
    "Standard deviations",
    ["None", "±1", "±1 and 2", "±1, 2 and 3"].map((text, count) => [`${count}`, text]),
    (count) => mark({ deviations: Number(count) }),
  );
  const list = html("ol", { class: "axis-list" });
  const reset = button("Reset", () => showAxes(store, undefined));
  const fit = button("Fit…", () => fitDialog(app), { title: "Brush or scale from statistics" });
  const opener = button("Axes", () => {}, { class: "button axes-opener", symbol: "axes" });
  const menu = popup(
    opener,
    list,
    html("div", { class: "actions" }, reset, fit),
    ...switches.map(({ element }) => element).toSpliced(3, 0, field("Deviations", deviations)),
  );
  fit.addEventListener("click", () => menu.hidePopover());

  /** @param {Variable} variable */
  function row({ name }) {
    const [axes, shown] = [wantedAxes(store.state), shownAxes(store.state)];
    const place = shown.findIndex((axis) => axis.name === name);
    const onchange = () =>
      showAxes(store, place < 0 ? [...axes, { axis: name }] : axes.toSpliced(place, 1));
    const state = { checked: place >= 0, disabled: place >= 0 && shown.length === 1 };
    const box = html("input", {
      type: "checkbox",
      "aria-label": `Show ${name}`,
      ...state,
      onchange,
    });
    const tools = [
      iconButton("up", `Move ${name} left`, () => moveAxis(store, place, place - 1)),
      iconButton("down", `Move ${name} right`, () => moveAxis(store, place, place + 1)),
      iconButton("display", `Scale ${name}`, () => axisDialog(app, place)),
    ];
    const label = html("label", { class: "choice" }, box, html("span", { class: "name" }, name));
    return html("li", {}, label, ...(place < 0 ? [] : tools));
  }

  store.watch(["dataset", "axes"], (state) => {
    const shown = shownAxes(state);
    const visible = new Set(shown.map(({ whole }) => whole));
    const hidden = shown.length ? (state.dataset?.axes.filter((a) => !visible.has(a)) ?? []) : [];
    const focused = list.querySelector(":focus")?.ariaLabel;
    show(list, ...[...shown, ...hidden].map(row));
    for (const control of list.querySelectorAll("input, button")) {
      if (control instanceof HTMLElement && control.ariaLabel === focused) control.focus();
    }
    opener.hidden = !shown.length;
    reset.disabled = !state.axes;
  });
  store.watch(["marks"], ({ marks }) => {
    for (const [i, [name]] of MARKS.entries()) switches[i].input.checked = marks[name];
    deviations.value = `${marks.deviations}`;
  });
  return [opener, menu];
}

/**
 * The ends of one axis, to be typed, and whether it is logarithmic.
 * @type {(app: App, place: number) => void}
 */
export function axisDialog({ root, store }, place) {
  const current = () => shownAxes(store.state)[place];
  const axis = current();
  const ends = { min: axis.min, max: axis.max };
  const problem = html("p", { class: "problem", role: "status" });
  const fields = /** @type {const} */ (["max", "min"]).map((end) => {
    const label = end === "max" ? "Top" : "Bottom";
    if (axis.scale === "SCALE_CATEGORICAL") {
      const choices = dropdown(
        label,
        axis.categories.map((name, at) => [`${at}`, name]),
        (at) => Object.assign(ends, { [end]: Number(at) }),
      );
      choices.value = `${Math.round(ends[end] ?? 0)}`;
      return field(label, choices);
    }
    const input = coordinateInput(label, axis, (value) => {
      ends[end] = value ?? axis.whole[end];
      input.update(ends[end]);
    });
    input.update(ends[end]);
    input.element.addEventListener("keyup", ({ key }) => key === "Enter" && apply(ends));
    return field(label, input.element);
  });

  /** @type {(wanted: Interval, logarithmic: boolean) => string} */
  function problemWith({ min, max }, logarithmic) {
    if (min !== undefined && min === max) return "The two ends must differ.";
    const positive = Math.min(min ?? 1, max ?? 1) > 0;
    return logarithmic && !positive ? "A logarithmic axis needs ends above 0." : "";
  }

  /** @param {Interval} wanted */
  function apply({ min, max }) {
    if (![...element.querySelectorAll("input")].every((input) => input.reportValidity())) return;
    problem.textContent = problemWith({ min, max }, current().scale === "SCALE_LOG");
    if (problem.textContent) return;
    scaleAxis(store, place, { min, max });
    element.close();
  }

  const ratios = toggle("Logarithmic", (logarithmic) => {
    problem.textContent = problemWith(ends, logarithmic);
    if (problem.textContent) ratios.input.checked = !logarithmic;
    else scaleAxis(store, place, { ...ends, logarithmic });
  });
  const obstacle = whyScaleIsFixed(axis.whole);
  ratios.input.checked = axis.scale === "SCALE_LOG";
  ratios.input.disabled = Boolean(obstacle);
  const numeric = axis.scale === "SCALE_LINEAR" || axis.scale === "SCALE_LOG";
  const scaleParts = numeric
    ? [ratios.element, html("p", { class: "muted", hidden: !obstacle }, obstacle)]
    : [];

  function hide() {
    showAxes(store, wantedAxes(store.state).toSpliced(place, 1));
    element.close();
  }
  const actions = html(
    "div",
    { class: "actions" },
    button("Hide", hide, { disabled: shownAxes(store.state).length === 1 }),
    button("Flip", () => apply({ min: ends.max, max: ends.min })),
    button("Show all of it", () => apply({}), { disabled: !isScaled(axis) }),
    button("Scale", () => apply(ends), { class: "button primary" }),
  );
  const element = dialog(root, axis.name, ...fields, ...scaleParts, problem, actions);
}
