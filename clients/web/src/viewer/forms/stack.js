import { button } from "../controls.js";
import { html, show } from "../dom.js";
import { followFrames } from "../frames.js";
import { guarded } from "../outages.js";
import { leftMargin } from "../plot/axes.js";
import { plot } from "../plot/plot.js";
import { isParallel } from "../plot/scale.js";
import { formBar } from "./bar.js";
import { followForm } from "./follow.js";
import { plainForm, shownForm, storedOf } from "./form.js";
import { PlotStore } from "./plot-store.js";
import { keepChartsInForm } from "./quantities.js";

/** @import { Dataset } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App, Service } from "../workspace.js" */
/** @import { Form } from "./form.js" */

/** @typedef {{ store: PlotStore, element: HTMLElement, ending: AbortController, busy: boolean }} Plot */

const MOST_PLOTS = 6;

/**
 * A plot for each chosen variable, with one x and one selection. The plot that was last touched is
 * in front: the panels show its form.
 * @param {Omit<App, "showForm">} app
 * @param {Service} unguarded Each plot puts its own form into its calls.
 * @param {() => Promise<void>} checkVersion
 */
export function plotStack(app, unguarded, checkVersion) {
  const { store } = app;
  const chooser = html("div", {
    class: "pills variables",
    role: "group",
    "aria-label": "Variables",
  });
  const column = html("div", { class: "plot-column" });
  const names = () => storedOf(store.state.dataset)?.variables.map(({ name }) => name) ?? [];
  /** @param {Form} form */
  const placeOf = ({ variable = "" }) => Math.max(names().indexOf(variable), 0);
  /** @param {number} place */
  const plotAt = (place) => plots.find((one) => placeOf(one.store.state.form) === place);
  /** @type {Plot[]} */
  let plots = [];
  /** @type {Dataset | undefined} */
  let stacked;

  // Before any plot hears of another dataset
  store.watch(["dataset"], ({ dataset, stack }) => {
    if (storedOf(dataset) === stacked) return;
    stacked = storedOf(dataset);
    for (const one of plots) if (one !== front) close(one);
    for (const form of stack) {
      const exists = form.variable ? names().includes(form.variable) : names().length > 0;
      if (exists && !plotAt(placeOf(form)) && plots.length < MOST_PLOTS) addBehind(form);
    }
    show(chooser, ...names().map(variablePill));
    chooser.hidden = !names().length;
    arrange();
  });
  keepChartsInForm(store);
  let front = add(undefined);

  /** @param {Partial<State> | undefined} own */
  function add(own) {
    const ending = new AbortController();
    const signal = AbortSignal.any([app.signal, ending.signal]);
    const its = new PlotStore(store, own);
    const service = guarded(unguarded, its, app.patiently);
    const part = { ...app, store: its, service, signal, showForm };
    const element = html("div", { class: "plot-frame" });
    /** @type {Plot} */
    const one = { store: its, element, ending, busy: true };
    followForm(part);
    followFrames(part, checkVersion, (busy) => {
      one.busy = busy;
      showBusy();
    });
    show(element, formBar(part), plot(part));
    element.addEventListener("pointerdown", () => bringToFront(one), { capture: true });
    element.addEventListener("focusin", () => bringToFront(one));
    its.watch(["range"], () => shareX(one));
    its.watch(["dataset", "form"], arrange);
    plots.push(one);
    return one;
  }

  /** @param {Form} form */
  function addBehind(form) {
    return add({ dataset: stacked, form: plainForm(form, stacked), range: store.state.range });
  }

  /** @param {Plot} one */
  function close(one) {
    plots = plots.filter((other) => other !== one);
    if (one === front) bringToFront(plots[0]);
    one.ending.abort();
    store.unwatch(one.store);
    one.element.remove();
    showBusy();
  }

  function showBusy() {
    const busy = plots.some((one) => one.busy);
    if (busy !== store.state.busy) store.set({ busy });
  }

  /** @param {Plot} one */
  function bringToFront(one) {
    if (one === front) return;
    one.store.comeBefore(front.store);
    front = one;
    arrange();
  }

  /** @param {Plot} leader */
  function shareX(leader) {
    const { x0, x1 } = leader.store.state.range;
    let margin = 0;
    for (const { store: its } of plots) {
      const { dataset, range } = its.state;
      if (range.x0 !== x0 || range.x1 !== x1) its.set({ range: { ...range, x0, x1 } });
      if (dataset && plots.length > 1) margin = Math.max(margin, leftMargin(dataset, its.state));
    }
    column.style.setProperty("--shared-margin", `${Math.round(margin)}px`);
  }

  /** Puts the plots in the order of the variables, and tells the store which are behind. */
  function arrange() {
    plots.sort((a, b) => placeOf(a.store.state.form) - placeOf(b.store.state.form));
    for (const [place, one] of plots.entries()) {
      const { element } = one;
      const there = column.children[place] ?? null;
      if (there !== element) column.insertBefore(element, there);
      element.classList.toggle("front", one === front && plots.length > 1);
      element.classList.toggle("series", Boolean(stacked && !isParallel(stacked)));
    }
    for (const [place, pill] of [...chooser.children].entries()) {
      pill.ariaPressed = `${Boolean(plotAt(place))}`;
    }
    const behind = plots.filter((one) => one !== front).map((one) => one.store.state);
    const stack = behind.map((its) => (its.formProblem ? shownForm(its.dataset) : its.form));
    if (JSON.stringify(stack) !== JSON.stringify(store.state.stack)) store.set({ stack });
  }

  /** @type {(variable: string, place: number) => HTMLElement} */
  function variablePill(variable, place) {
    function choose() {
      const shown = plotAt(place);
      if (shown && plots.length > 1) close(shown);
      else if (!shown && plots.length < MOST_PLOTS) addBehind({ variable });
      else if (!shown) store.set({ notice: `Up to ${MOST_PLOTS} variables are shown at once.` });
      arrange();
    }
    return button(variable, choose, { class: "pill", title: `Show or hide ${variable}` });
  }

  /**
   * Shows a form on the plot of its variable, and brings that to the front.
   * @param {Form} form
   */
  function showForm(form) {
    const shown = plotAt(placeOf(form));
    bringToFront(shown ?? (plots.length < MOST_PLOTS ? addBehind(form) : front));
    store.set({ form });
  }

  return { element: html("div", { class: "plots" }, chooser, column), showForm };
}
