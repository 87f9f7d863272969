import { nameOf, withClass } from "../classes/classes.js";
import { html, show } from "../dom.js";
import { counted, messageOf, percent, whole } from "../format.js";
import { storedOf } from "../forms/form.js";

/** @import { Dataset, MeasureSelectionResponse } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

/** @typedef {NonNullable<State["goal"]>} Goal */

const MOST_CATEGORIES = 50;

/**
 * How well the selection matches a goal: a category, a class, or an earlier selection.
 * @param {App} app
 */
export function goalPanel({ store, service }) {
  const select = html("select", { "aria-label": "Goal" });
  const scores = html("div", { class: "stack" });
  /** @type {Goal[]} Between "None" and "The current selection" */
  let goals = [];
  /** @type {typeof goals} The last goal that is no category or class */
  let pinned = [];
  select.addEventListener("change", () => {
    const pins = select.selectedIndex > goals.length;
    store.set({ goal: pins ? selectionAsGoal(store.state) : goals[select.selectedIndex - 1] });
  });

  let pinnedIn = storedOf(store.state.dataset);
  store.watch(["dataset"], ({ dataset }) => {
    if (storedOf(dataset) !== pinnedIn) pinned = [];
    pinnedIn = storedOf(dataset);
  });
  // No choice changes its place, so that the arrow keys can go through them all.
  store.watch(["dataset", "classes", "goal"], ({ dataset, classes, goal }) => {
    const offered = [...classGoals(classes), ...categoryGoals(dataset)];
    if (goal && !offered.some((one) => isSame(one, goal))) pinned = [goal];
    pinned = pinned.filter((kept) => !offered.some((one) => isSame(one, kept)));
    goals = [...offered, ...pinned];
    const names = ["None", ...goals.map(({ name }) => name), "The current selection"];
    show(select, ...names.map((name) => html("option", {}, name)));
    select.selectedIndex = 1 + goals.findIndex((one) => goal && isSame(one, goal));
  });
  store.watch(["classes"], ({ classes, goal }) => {
    const changed = classGoals(classes).find((one) => goal && isSame(one, goal));
    if (changed) store.set({ goal: changed });
  });

  let [measuring, measured] = [false, ""];
  /** One call at a time, and then one more if the selection has moved on. */
  async function measure() {
    const { dataset, result, goal } = store.state;
    scores.hidden = !goal;
    if (measuring || !dataset || !result || !goal) return;
    const request = { dataset: dataset.name, steps: result.steps, goal: goal.steps };
    const text = JSON.stringify([request, dataset.version]);
    if (text === measured) return;
    [measuring, measured] = [true, text];
    const parts = await service
      .measure(request)
      .then(scoreParts, (error) => [html("p", { class: "problem" }, messageOf(error))]);
    show(scores, ...parts);
    measuring = false;
    measure();
  }
  store.watch(["result", "goal"], measure);

  const header = html("header", {}, html("h2", {}, "Goal"), select);
  return html("section", { "aria-label": "Goal" }, header, scores);
}

/** @type {(one: Goal, other: Goal) => boolean} */
const isSame = (one, other) =>
  one.classId === other.classId && (one.classId !== undefined || one.name === other.name);

/** @param {State["classes"]} classes */
function classGoals(classes) {
  return classes
    .filter(({ problem }) => !problem)
    .map((one) => ({
      name: `Class: ${nameOf(one)}`,
      steps: withClass({ steps: [], classes }, "new", one),
      classId: one.id,
    }));
}

/** @param {State} state */
function selectionAsGoal({ steps, result }) {
  const name = `Pinned: ${counted(result?.selection.count ?? 0, "line")}`;
  return { name, steps: steps.length ? steps : [{ invert: {} }, { invert: {} }] };
}

/** @param {Dataset | undefined} dataset */
function categoryGoals(dataset) {
  const { attributes = [], axes = [] } = dataset ?? {};
  return [...attributes, ...axes]
    .filter(({ categories }) => categories.length <= MOST_CATEGORIES)
    .flatMap((variable) =>
      variable.categories.map((category) => {
        const [{ name }, categories] = [variable, [category]];
        const add = axes.includes(variable)
          ? { ranges: { axes: [{ axis: name, categories }] } }
          : { attribute: { name, categories } };
        return { name: `${name}: ${category}`, steps: [{ add }] };
      }),
    );
}

/** @param {MeasureSelectionResponse} measures */
function scoreParts({ accuracy, precision, recall, falsePositives, falseNegatives }) {
  const shares = Object.entries({ Accuracy: accuracy, Precision: precision, Recall: recall });
  const cells = shares.map(([name, share]) =>
    html(
      "div",
      {},
      html("dt", {}, name),
      html("dd", {}, share === undefined ? "–" : percent(share)),
    ),
  );
  return [
    html("dl", { class: "scores" }, ...cells),
    html(
      "p",
      { class: "muted" },
      `${whole(falsePositives)} too many · ${whole(falseNegatives)} missed`,
    ),
  ];
}
