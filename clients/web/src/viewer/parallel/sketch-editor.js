import { button, iconButton } from "../controls.js";
import { html } from "../dom.js";
import { rangeInput } from "../panels/range-input.js";
import { fitDialog } from "./fit.js";
import { sampleOf, showAxes, standsAs } from "./layout.js";
import { conditionsOf, merged, withConditions } from "./sketch.js";
import { toggled } from "./sketching.js";

/** @import { AxisLayout, AxisRanges, Variable } from "../../client/index.js" */
/** @import { Part } from "../panels/step-editor.js" */
/** @import { App } from "../workspace.js" */

const MOST_CHOICES = 40;

/**
 * The points of a sketch, to be typed, pinned and removed.
 * @type {(app: App, index: number) => Part[]}
 */
export function sketchParts(app, index) {
  const { store, recipe } = app;
  const { dataset, steps } = store.state;
  const conditions = conditionsOf(steps[index]);
  if (!conditions || !dataset?.axes.length) return [];

  /** @param {"either" | "edges"} how */
  function merge(how) {
    const { steps } = store.state;
    const step = merged(store.state, steps[index - 1], steps[index], how);
    recipe.change(steps.toSpliced(index - 1, 2, step), index - 1);
  }
  /** @type {(label: string, title: string, act: () => void) => HTMLElement} */
  const link = (label, title, act) => button(label, act, { class: "link", title });
  const paired = steps[index].add && steps[index - 1]?.add?.ranges;
  const links = html(
    "div",
    { class: "links" },
    link("Complete…", "Place further points from statistics", () => fitDialog(app)),
    paired &&
      link("Either", "Join it to the sketch before: on each axis, either point will do", () =>
        merge("either"),
      ),
    paired &&
      link("Between", "Use it and the sketch before as the two edges of one", () => merge("edges")),
  );
  const points = conditions.flatMap(({ axis }, number) => {
    const variable = dataset.axes[sampleOf(dataset.axes, axis)];
    return variable ? pointPart(app, index, number, variable) : [];
  });
  return [...points, { element: links, update() {} }];
}

/** @type {(app: App, index: number, number: number, variable: Variable) => Part} */
function pointPart({ store, recipe }, index, number, variable) {
  const { name } = variable;
  const all = () => conditionsOf(store.state.steps[index]) ?? [];
  /** @param {AxisRanges[]} conditions */
  function replace(conditions) {
    const { steps } = store.state;
    if (!conditions.length) return recipe.remove(index);
    recipe.change(steps.with(index, withConditions(steps[index], conditions)));
  }
  /** @param {Partial<AxisRanges>} changes */
  const change = (changes) => replace(all().with(number, { ...all()[number], ...changes }));

  const pin = iconButton("pin", `Pin ${name}`, () =>
    store.set({ pins: toggled(store.state.pins, name) }),
  );
  const remove = iconButton("close", `Remove the point on ${name}`, () =>
    replace(all().toSpliced(number, 1)),
  );
  const intervals = () => all()[number].intervals ?? [];
  const labels = [`${name} from`, `${name} to`];
  const ranges = intervals().map((_, at) =>
    rangeInput({ labels, variable, open: true }, (range) =>
      change({ intervals: intervals().with(at, range) }),
    ),
  );
  const rows = ranges.map((range, at) => {
    const drop = iconButton("close", `Remove range ${at + 1} on ${name}`, () =>
      change({ intervals: intervals().toSpliced(at, 1) }),
    );
    return html("div", { class: "field pair" }, range.element, ranges.length > 1 && drop);
  });
  /** @type {(text: string, onclick: () => void) => HTMLElement} */
  const chip = (text, onclick) => button(text, onclick, { class: "chip", title: text });
  const listed = variable.categories.length <= MOST_CHOICES ? variable.categories : [];
  const chips = listed.map((category) =>
    chip(category, () => change({ categories: toggled(all()[number].categories ?? [], category) })),
  );
  const missing = chip("missing", () => change({ missing: !all()[number].missing }));
  const summary = html("p", { class: "name muted" });
  const element = html(
    "div",
    { class: "sketch-point", role: "group", "aria-label": name },
    html("header", {}, html("span", { class: "name", title: name }, name), missing, pin, remove),
    ...rows,
    chips.length > 0 && html("div", { class: "chips" }, ...chips),
    variable.categories.length > listed.length && summary,
  );
  return {
    element,
    update({ pins, statistics }) {
      const { categories = [], missing: wanted = false } = all()[number];
      for (const [at, range] of ranges.entries()) range.update(intervals()[at]);
      for (const [at, each] of chips.entries())
        each.ariaPressed = `${categories.includes(listed[at])}`;
      summary.textContent = summary.title = categories.join(", ");
      pin.ariaPressed = `${pins.includes(name)}`;
      missing.ariaPressed = `${wanted}`;
      const gaps = statistics?.find(({ axis }) => axis === name)?.datasetMissing;
      missing.hidden = !wanted && !(gaps ?? store.state.dataset?.gapFraction);
    },
  };
}

/**
 * Says why a brush's outline is not on the plot.
 * @type {(app: App, layout: AxisLayout | undefined) => Part}
 */
export function otherAxesPart({ store }, layout) {
  const axes = layout?.axes?.length ? layout.axes : undefined;
  const restore = button("Show them", () => showAxes(store, axes), { class: "link" });
  const element = html("p", { class: "muted" }, "Drawn on the axes as they stood then.", restore);
  return {
    element,
    update: (state) => Object.assign(element, { hidden: standsAs(state, layout) }),
  };
}
