import { NOT_LISTED } from "./classes/classes.js";

/** @import * as api from "../client/index.js" */
/** @import { StreamState } from "../client/stream.js" */
/** @import { OtherToolName, ToolName } from "./brushes/tools.js" */
/** @import { EditedClass } from "./classes/actions.js" */
/** @import { Class } from "./classes/classes.js" */
/** @import { Question } from "./examples/question.js" */
/** @import { MapChoices } from "./map/choices.js" */
/** @import { TableChoices } from "./table/choices.js" */
/** @import { Chosen } from "./vplots/choices.js" */
/** @import { Form, ShownDataset } from "./forms/form.js" */

/** @typedef {{ x0: number, x1: number, y0: number, y1: number }} Range */
/** @typedef {"new" | "add" | "remove" | "keep"} Mode */
/** @typedef {{ bitmap: ImageBitmap, range: Range, legend?: api.Legend }} Picture */
/** @typedef {{ name: string, value: number }} Priority The lines nearest to it lie on top. */
/** @typedef {{ shading: api.Shading, weighting: api.Weighting, colormap: api.Colormap | "auto" }} Style */

/**
 * @typedef {object} Marks What is drawn besides the lines. All but the first three are for parallel axes.
 * @property {boolean} context Whether the lines that are not selected show.
 * @property {boolean} classMeans
 * @property {boolean} names Whether a few selected lines are labelled.
 * @property {boolean} distributions
 * @property {boolean} guidance
 * @property {boolean} mean
 * @property {number} deviations How many on either side of the mean.
 * @property {boolean} densest
 * @property {boolean} values
 */

/**
 * @typedef {object} Result The last answer, which may be a little behind the recipe.
 * @property {api.Step[]} steps The recipe that it answers.
 * @property {api.SelectResponse} selection
 * @property {Picture} [picture]
 */

/**
 * @typedef {object} Pointed The line that is pointed at in a view other than the plot.
 * @property {number} index
 * @property {"table" | "map" | "matches"} from
 * @property {api.Line} [line] If its values came with it.
 * @property {string} [of] The `valuesKey` of those.
 */

/**
 * @typedef {object} Offer A notice with a button.
 * @property {string} text
 * @property {string} label
 * @property {() => void} act
 * @property {api.Step[]} steps It lapses when the recipe is no longer this one.
 */

/**
 * @typedef {object} State
 * @property {ShownDataset | undefined} dataset In the form that is shown, so it also changes with
 *   the form. Key what is remembered of its values by `valuesKey`.
 * @property {Form} form The one that is wanted, which `dataset` follows.
 * @property {boolean} describing Whether it has yet to.
 * @property {api.DescribeFormResponse | undefined} formFacts Of the form that is shown.
 * @property {{ message: string, place: number } | undefined} formProblem Why the wanted one is not,
 *   and at which of its transforms.
 * @property {boolean} keepsView Whether `range` and `axes` are already those for the wanted form.
 * @property {Form[]} stack The forms of any other plots. `dataset` is that of the last one touched.
 * @property {boolean} reversed Whether x runs from right to left.
 * @property {api.Step[]} steps Never changed in place, like all of the state.
 * @property {number} active The step being edited, or -1.
 * @property {boolean} moving Whether a gesture is under way, for which speed comes before detail.
 * @property {ToolName | OtherToolName} tool
 * @property {Mode} mode
 * @property {Range} range What the plot shows.
 * @property {{ width: number, height: number, density: number }} size Of the plot, in CSS pixels.
 * @property {Style} style
 * @property {Marks} marks
 * @property {api.ShownAxis[] | undefined} axes Those that are shown, if not all as they come.
 * @property {api.AxisStatistics[] | undefined} statistics
 * @property {api.Variable[]} wholeAxes Those of the dataset known to have only whole numbers.
 * @property {string} colour The axis or attribute that colours the lines; empty for density.
 * @property {Priority | undefined} priority
 * @property {Priority | undefined} pointedPriority It goes before the other.
 * @property {number} sketchWidth That of the next point, as a share of its axis.
 * @property {string[]} pins The axes on which the active sketch stays when it is moved.
 * @property {{ place: number, low: number, high: number, next?: boolean } | undefined} pointing
 *   The heights on an axis that guidance is shown for; `next` if no point is there yet.
 * @property {boolean} sampled Whether a sample of the selected lines is drawn over their density.
 * @property {boolean} dark
 * @property {boolean} refining Whether the refinement panel is open.
 * @property {boolean} allDistances Whether histograms of distances show more than their bulk.
 * @property {Class[]} classes As the server last listed them.
 * @property {string[]} hiddenClasses Their ids.
 * @property {EditedClass | undefined} editedClass
 * @property {(string | undefined)[]} classOfLine Ids by index, while lines are drawn one by one.
 * @property {{ name: string, steps: api.Step[], classId?: string } | undefined} goal
 * @property {{ grouping: api.Grouping, stack?: api.Grouping } | undefined} groups What is charted.
 * @property {Partial<Chosen> | undefined} compare What was chosen under Compare.
 * @property {TableChoices | undefined} table
 * @property {MapChoices | undefined} map
 * @property {boolean} aligned Whether the view of a shape's matches is open.
 * @property {Pointed | undefined} pointed
 * @property {Question | undefined} question While an `examples` step is active.
 * @property {string | undefined} clickedId A line to ask about, in place of the step's question.
 * @property {boolean} suggesting
 * @property {{ predictions: api.Prediction[], suggestions: api.Prediction[], pending: boolean, problem?: string } | undefined} suggestions
 * @property {api.Prediction | undefined} accepted The last one, whose steps may still be the recipe.
 * @property {api.Step[] | undefined} preview A recipe whose effect is shown without being applied.
 * @property {{ added: Picture, removed: Picture } | undefined} changes That effect.
 * @property {Result | undefined} result
 * @property {Result | undefined} tally The last count, which comes ahead of its picture.
 * @property {Picture | api.Line[] | undefined} context All lines.
 * @property {api.FindNearestResponse & { at: api.Point } | undefined} hover
 * @property {boolean} busy Whether a better answer is on its way.
 * @property {StreamState} connection
 * @property {string} failure Why the recipe has no answer.
 * @property {string | Offer} notice Any other problem, or news.
 */

export const NOTHING_DRAWN = { result: undefined, context: undefined, hover: undefined };

/** What belongs to one dataset, and so does not outlive it. */
export const PLAIN_VIEW = {
  axes: undefined,
  colour: "",
  priority: undefined,
  compare: undefined,
  table: undefined,
  map: undefined,
  aligned: false,
  pointed: undefined,
  question: undefined,
  clickedId: undefined,
  classes: NOT_LISTED,
  hiddenClasses: [],
  editedClass: undefined,
  form: {},
  formProblem: undefined,
  keepsView: false,
  stack: [],
  reversed: false,
  allDistances: false,
};

/** @type {Marks} */
export const DEFAULT_MARKS = {
  context: true,
  names: true,
  classMeans: false,
  distributions: true,
  guidance: true,
  mean: false,
  deviations: 0,
  densest: false,
  values: false,
};

/** @type {State} */
const INITIAL = {
  ...PLAIN_VIEW,
  describing: false,
  formFacts: undefined,
  marks: DEFAULT_MARKS,
  statistics: undefined,
  wholeAxes: [],
  pointedPriority: undefined,
  sketchWidth: 0.1,
  pins: [],
  pointing: undefined,
  dataset: undefined,
  steps: [],
  active: -1,
  moving: false,
  tool: "rectangle",
  mode: "new",
  range: { x0: 0, x1: 1, y0: 0, y1: 1 },
  size: { width: 0, height: 0, density: 1 },
  style: { shading: "log", weighting: "count", colormap: "auto" },
  sampled: false,
  dark: false,
  refining: false,
  classOfLine: [],
  goal: undefined,
  groups: undefined,
  suggesting: true,
  suggestions: undefined,
  accepted: undefined,
  preview: undefined,
  changes: undefined,
  result: undefined,
  tally: undefined,
  context: undefined,
  hover: undefined,
  busy: true,
  connection: "connecting",
  failure: "",
  notice: "",
};

/** All that the viewer shows. Its parts know the store and not each other. */
export class Store {
  #state = INITIAL;
  /** @type {Set<{ keys: (keyof State)[], react: (state: State) => void, source: Store, seen?: State }>} */
  #watchers = new Set();
  #scheduled = false;

  get state() {
    return this.#state;
  }

  /** @param {Partial<State>} changes */
  set(changes) {
    this.#state = { ...this.#state, ...changes };
    if (this.#scheduled) return;
    this.#scheduled = true;
    queueMicrotask(() => this.#notify());
  }

  /**
   * Calls `react` soon, and again once after each batch of changes to any of the keys.
   * @param {(keyof State)[]} keys
   * @param {(state: State) => void} react
   * @param {Store} [source] Whose state is watched, if that is derived from this one.
   */
  watch(keys, react, source = this) {
    this.#watchers.add({ keys, react, source });
    this.set({});
  }

  /** @param {Store} source */
  unwatch(source) {
    for (const watcher of this.#watchers)
      if (watcher.source === source) this.#watchers.delete(watcher);
  }

  #notify() {
    this.#scheduled = false;
    for (const watcher of this.#watchers) {
      const { seen } = watcher;
      const { state } = watcher.source;
      watcher.seen = state;
      if (!seen || watcher.keys.some((key) => seen[key] !== state[key])) watcher.react(state);
    }
  }
}
