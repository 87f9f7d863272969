import { classesPanel } from "./classes/panel.js";
import { dock } from "./dock.js";
import { html } from "./dom.js";
import { questionCard } from "./examples/card.js";
import { plotStack } from "./forms/stack.js";
import { mapView } from "./map/map.js";
import { guarded, patience } from "./outages.js";
import { compareView } from "./panels/compare.js";
import { countPanel } from "./panels/count.js";
import { goalPanel } from "./panels/goal.js";
import { groupsView } from "./panels/groups.js";
import { outputBar } from "./panels/output.js";
import { refinePanel } from "./panels/refine.js";
import { statusLayer } from "./panels/status.js";
import { stepsPanel } from "./panels/steps.js";
import { suggestPanel } from "./panels/suggest.js";
import { toolRail, viewBar } from "./panels/toolbars.js";
import { hasPart } from "./parts.js";
import { wholeRange } from "./plot/scale.js";
import { followPredictions } from "./predictions.js";
import { followPreview } from "./preview.js";
import { Recipe } from "./recipe.js";
import { alignedView } from "./shape/aligned.js";
import { followShortcuts } from "./shortcuts.js";
import { NOTHING_DRAWN, PLAIN_VIEW, Store } from "./store.js";
import { tableView } from "./table/table.js";
import { followVersions } from "./versions.js";

/** @import { Client, Dataset, Step } from "../client/index.js" */
/** @import { Patiently } from "./outages.js" */
/** @import { State } from "./store.js" */
/** @import { Form } from "./forms/form.js" */

/** @typedef {typeof import("../notebook/widget-calls.js").WIDGET_CALLS[number]} WidgetCall */
/** @typedef {Pick<Client, Exclude<WidgetCall & keyof Client, "nearest" | "guide"> | "stream">} Service The calls that a page and a notebook both have. */
/** @typedef {{ label: string, note: string, text: (state: State) => string }} Snippet */

/**
 * @typedef {object} Host What the page, the element or the notebook gives the workspace.
 * @property {HTMLElement} root Takes the shortcuts and the dialogs.
 * @property {Service} service
 * @property {AbortSignal} signal Ends the workspace.
 * @property {Snippet[]} snippets The forms in which a recipe can be copied.
 * @property {((app: App) => HTMLElement)[]} [panels] Its own, below the others.
 * @property {boolean} [readOnly] Whether the token may only read.
 * @property {import("./people.js").Caller} [caller] Who is signed in.
 * @property {boolean} [embedded] Whether it shares its page with other things.
 * @property {boolean} [viaKernel] Whether a notebook's kernel relays its calls, one at a time.
 * @property {Set<string>} [parts] Which of `PARTS` to show. Default: the usual ones.
 */

/** @typedef {Host & { store: Store, recipe: Recipe, patiently: Patiently, showForm: (form: Form) => void }} App */

/**
 * The plot with its tools and panels, for one dataset at a time.
 * @param {Host} host
 */
export function workspace(host) {
  const store = new Store();
  const recipe = new Recipe(store);
  const checkVersion = followVersions(host, store);
  const patiently = patience(host.signal, checkVersion);
  const service = guarded(host.service, store, patiently);
  const parts = { ...host, service, store, recipe, patiently };
  const plots = plotStack(parts, host.service, checkVersion);
  const app = { ...parts, showForm: plots.showForm };
  const suggest = suggestPanel(app);
  const classes = classesPanel(app);
  const views = [tableView(app), mapView(app), groupsView(app), compareView(app), alignedView(app)];
  const question = questionCard(app);
  const has = (/** @type {string} */ part) => hasPart(host, part);
  const panels = [
    has("count") && countPanel(app),
    has("steps") && stepsPanel(app),
    has("refine") && refinePanel(app, question.element),
    has("classes") && classes.element,
    has("suggest") && suggest.element,
    has("goal") && goalPanel(app),
    ...(host.panels ?? []).map((panel) => panel(app)),
  ].filter(Boolean);
  const footer = has("export") && outputBar(app);
  const hasAside = Boolean(panels.length || footer);
  const tools = toolRail(app); // Also when it is not shown, it picks each dataset's first tool.
  const element = html(
    host.embedded ? "div" : "main",
    { class: "workspace" },
    has("tools") && tools,
    html(
      "div",
      { class: "stage" },
      has("toolbar") && viewBar(app),
      plots.element,
      suggest.drawer,
      dock(app, views),
      statusLayer(app),
    ),
    hasAside && html("aside", {}, html("div", { class: "panels" }, ...panels), footer),
  );
  for (const part of ["toolbar", "forms", "views"]) {
    element.classList.toggle(`without-${part}`, !has(part));
  }
  element.classList.toggle("without-panels", !hasAside);
  element.classList.toggle("only-count", has("count") && panels.length === 1 && !footer);
  store.set({ suggesting: has("suggest") });

  /**
   * @param {Dataset} dataset
   * @param {Step[]} [steps]
   * @param {Partial<State>} [settings]
   */
  function open(dataset, steps = [], settings = {}) {
    recipe.reset(steps);
    const nothing = { ...NOTHING_DRAWN, goal: undefined };
    const fresh = {
      ...PLAIN_VIEW,
      refining: false,
      groups: undefined,
      failure: "",
      notice: "",
      busy: true,
    };
    store.set({ dataset, range: wholeRange(dataset), ...nothing, ...fresh, ...settings });
    for (const view of views) {
      const isWanted = has(view.label.toLowerCase());
      // Without its switch, a view that opened by itself could not be closed.
      if (isWanted || !has("views")) view.setOpen(isWanted);
    }
  }

  followPreview(app);
  followPredictions(app);
  followShortcuts(app, classes.keep, question.actionFor);
  store.watch(["busy"], ({ busy }) => element.setAttribute("aria-busy", `${busy}`));
  store.watch(["reversed", "dataset"], ({ reversed, dataset }) =>
    element.classList.toggle("reversed", reversed && !dataset?.axes.length),
  );
  return { element, store, recipe, patiently, open };
}
