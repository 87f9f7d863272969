/** @import * as api from "../client/index.js" */
/** @import { StreamState } from "../client/stream.js" */
/** @import { OtherToolName, ToolName } from "./brushes/tools.js" */
/** @import { Chosen } from "./vplots/choices.js" */
/** @import { ShownDataset } from "./forms/form.js" */

/** @typedef {{ x0: number, x1: number, y0: number, y1: number }} Range */
/** @typedef {"new" | "add" | "remove" | "keep"} Mode */
/** @typedef {{ bitmap: ImageBitmap, range: Range, legend?: api.Legend }} Picture */
/** @typedef {{ name: string, value: number }} Priority The lines nearest to it lie on top. */
/** @typedef {{ shading: api.Shading, weighting: api.Weighting, colormap: api.Colormap | "auto" }} Style */

/**
 * @typedef {object} Marks What is drawn besides the lines. All but `context` are for parallel axes.
 * @property {boolean} context Whether the lines that are not selected show.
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
 * @property {{ name: string, steps: api.Step[] } | undefined} goal
 * @property {{ grouping: api.Grouping, stack?: api.Grouping } | undefined} groups What is charted.
 * @property {Partial<Chosen> | undefined} compare What was chosen under Compare.
 * @property {boolean} suggesting
 * @property {{ predictions: api.Prediction[], pending: boolean, problem?: string } | undefined} suggestions
 * @property {api.Prediction | undefined} accepted The last one, whose steps may still be the recipe.
 * @property {api.Step[] | undefined} preview A recipe whose effect is shown without being applied.
 * @property {{ added: Picture, removed: Picture } | undefined} changes That effect.
 * @property {Result | undefined} result
 * @property {Picture | api.Line[] | undefined} context All lines.
 * @property {api.FindNearestResponse & { at: api.Point } | undefined} hover
 * @property {boolean} busy Whether a better answer is on its way.
 * @property {StreamState} connection
 * @property {string} failure Why the recipe has no answer.
 * @property {string | Offer} notice Any other problem, or news.
 */

/** What names a dataset's axes, and so does not outlive it. */
export const PLAIN_VIEW = { axes: undefined, colour: "", priority: undefined, compare: undefined };

/** @type {Marks} */
export const DEFAULT_MARKS = {
  context: true,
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
  goal: undefined,
  groups: undefined,
  suggesting: true,
  suggestions: undefined,
  accepted: undefined,
  preview: undefined,
  changes: undefined,
  result: undefined,
  context: undefined,
  hover: undefined,
  busy: true,
  connection: "connecting",
  failure: "",
  notice: "",
};

/** All that the viewer shows. Its parts know the store and not each other. */
export class Store {
  state = INITIAL;
  /** @type {{ keys: (keyof State)[], react: (state: State) => void, seen?: State }[]} */
  #watchers = [];
  #scheduled = false;

  /** @param {Partial<State>} changes */
  set(changes) {
    this.state = { ...this.state, ...changes };
    if (this.#scheduled) return;
    this.#scheduled = true;
    queueMicrotask(() => this.#notify());
  }

  /**
   * Calls `react` soon, and again once after each batch of changes to any of the keys.
   * @param {(keyof State)[]} keys
   * @param {(state: State) => void} react
   */
  watch(keys, react) {
    this.#watchers.push({ keys, react });
    this.set({});
  }

  #notify() {
    this.#scheduled = false;
    for (const watcher of this.#watchers) {
      const { seen } = watcher;
      watcher.seen = this.state;
      if (!seen || watcher.keys.some((key) => seen[key] !== this.state[key])) {
        watcher.react(this.state);
      }
    }
  }
}
