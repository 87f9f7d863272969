import { button, popup } from "../controls.js";
import { html, show } from "../dom.js";
import { counted } from "../format.js";
import { isParallel } from "../plot/scale.js";
import { bulkNote } from "./bulk.js";
import { chainEditor, chainOf, setChain } from "./chain-editor.js";
import { CHOICES, isChoice, toggled } from "./choices.js";
import { shownForm, storedOf } from "./form.js";
import { originalName } from "./logarithms.js";

/** @import { Variable } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

/**
 * The head of a plot's y axis: its name, which opens the chain of transforms, the choices that
 * take one click, and what there is to know of the form.
 * @param {App} app
 */
export function formBar(app) {
  const { store } = app;
  const opener = button("", () => {}, { class: "axis-name", symbol: "down" });
  const editor = popup(opener, ...chainEditor(app));
  editor.classList.add("chain-editor");
  opener.addEventListener("click", () => placeEditor(editor, opener));
  const pills = CHOICES.map((choice) => {
    function choose() {
      const { dataset, range } = store.state;
      if (dataset) setChain(store, toggled(chainOf(store.state), choice, dataset, range));
    }
    return button(choice.label, choose, { class: "pill", title: choice.hint });
  });
  const choices = html("div", { class: "pills", role: "group", "aria-label": "Form" }, ...pills);

  store.watch(["dataset", "form"], (state) => {
    const { dataset } = state;
    opener.hidden = choices.hidden = !dataset || isParallel(dataset);
    const name = axisName(dataset?.yAxis);
    opener.lastElementChild?.replaceChildren(name);
    opener.title = opener.ariaLabel = `Transforms: ${name}`;
    for (const [i, choice] of CHOICES.entries()) {
      pills[i].ariaPressed = `${chainOf(state).some((one) => isChoice(one, choice))}`;
    }
  });
  const notes = html("div", { class: "form-notes" }, lossNote(app), bulkNote(app));
  // The choices come last, so that they keep their place when the name changes.
  return html("div", { class: "form-bar" }, opener, editor, notes, choices, problemNote(app));
}

/**
 * Unlike other menus it opens to the right, and upwards from a plot that is low in a stack.
 * @type {(editor: HTMLElement, opener: HTMLElement) => void}
 */
function placeEditor({ style }, opener) {
  const { left, top } = opener.getBoundingClientRect();
  const isLow = top > innerHeight * 0.55;
  style.left = `${left}px`;
  style.bottom = isLow ? `${innerHeight - top + 6}px` : "";
  if (isLow) Object.assign(style, { top: "", maxHeight: `${top - 14}px` });
}

/** @param {Variable | undefined} axis */
function axisName(axis) {
  const name = originalName(axis);
  if (axis?.scale === "SCALE_DATE") return `${name} (UTC)`;
  return axis?.isLog10 ? `${name}, log scale` : name;
}

/**
 * How many values the transforms made gaps of, and what they warn of.
 * @param {App} app
 */
function lossNote({ store }) {
  const element = html("p", { class: "form-note", role: "status" });
  store.watch(["dataset", "formFacts"], ({ dataset, formFacts }) => {
    const lost = formFacts?.undefinedCount;
    const gaps = lost ? [`${counted(lost, "value")} became ${lost === 1 ? "a gap" : "gaps"}.`] : [];
    const warnings = dataset?.warnings.slice(storedOf(dataset)?.warnings.length) ?? [];
    element.textContent = element.title = [...gaps, ...warnings].join(" ");
    element.hidden = !element.textContent;
  });
  return element;
}

/**
 * Why the chain cannot apply, and the way back to the form that is still shown.
 * @param {App} app
 */
function problemNote({ store }) {
  const element = html("div", { class: "form-problem" });
  function goBack() {
    store.set({ form: shownForm(store.state.dataset) });
    element.parentElement?.querySelector("button")?.focus();
  }
  const back = button("Go back", goBack, { class: "link" });
  store.watch(["formProblem"], ({ formProblem }) => {
    const text = html("span", {}, `That form cannot be shown. ${formProblem?.message}`);
    show(element, formProblem && html("p", { class: "banner error", role: "alert" }, text, back));
  });
  return element;
}
