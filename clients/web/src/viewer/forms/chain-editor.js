import { button, dropdown, iconButton, numberInput, offer, toggle } from "../controls.js";
import { html, show } from "../dom.js";
import { coordinateInput } from "../panels/coordinate.js";
import { PRESETS } from "./choices.js";
import { storedOf } from "./form.js";
import { kindOf, TRANSFORMS } from "./transforms.js";

/** @import { Transform, Variable } from "../../client/index.js" */
/** @import { State, Store } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { Kind, Setting } from "./transforms.js" */

/** @param {State} state */
export const chainOf = ({ form }) => form.transforms ?? [];

/** @type {(store: Store, transforms: Transform[]) => void} */
export const setChain = (store, transforms) =>
  store.set({ form: { ...store.state.form, transforms } });

/**
 * The transforms of a plot, to be added, set, reordered and removed.
 * @param {App} app
 */
export function chainEditor({ store }) {
  const list = html("ol", { class: "chain" });
  const problem = html("p", { class: "problem" });
  const clear = button("Remove all", removeAll, { class: "link" });
  const kinds = /** @type {Kind[]} */ (Object.keys(TRANSFORMS));
  const chooser = dropdown(
    "Transform to add",
    kinds.map((kind) => [kind, TRANSFORMS[kind].label]),
  );
  const presets = PRESETS.map(({ label, hint, chain }) => {
    function apply() {
      const { dataset } = store.state;
      const crops = chainOf(store.state).filter((one) => one.crop);
      if (dataset) setChain(store, [...crops, ...chain(dataset)]);
    }
    return button(label, apply, { class: "button small", title: hint });
  });
  const reverse = toggle("Reverse the x axis", (reversed) => store.set({ reversed }));

  function removeAll() {
    setChain(store, []);
    chooser.focus();
  }

  function add() {
    const { dataset, range } = store.state;
    if (!dataset) return;
    const kind = kinds[chooser.selectedIndex];
    const chain = chainOf(store.state);
    const added = { [kind]: TRANSFORMS[kind].initial?.(dataset, range) ?? {} };
    // A crop is nearly always meant to limit what the others see.
    setChain(store, kind === "crop" ? [added, ...chain] : [...chain, added]);
  }

  /** @type {(place: number, to: number) => void} */
  function move(place, to) {
    const chain = chainOf(store.state);
    setChain(store, chain.toSpliced(place, 1).toSpliced(to, 0, chain[place]));
    update(store.state);
    const { up, down } = rows[to];
    const ahead = to < place ? [up, down] : [down, up];
    ahead.find((one) => !one.disabled)?.focus();
  }

  /** @type {ReturnType<typeof chainRow>[]} */
  let rows = [];
  let shape = "";
  /** @param {State} state */
  function update(state) {
    const chain = chainOf(state);
    // Rows outlive changes of their settings, so that the focus can move on through them.
    const latest = JSON.stringify([chain.map(kindOf), state.dataset?.version]);
    if (latest !== shape) {
      const hadFocus = list.matches(":focus-within");
      shape = latest;
      rows = chain.map((_, place) => chainRow(store, place, move));
      show(list, ...rows.map((row) => row.element));
      if (hadFocus) chooser.focus();
    }
    for (const row of rows) row.update(state);
    list.hidden = clear.hidden = !chain.length;
    problem.textContent = state.formProblem?.message ?? "";
    problem.hidden = !state.formProblem;
    reverse.input.checked = state.reversed;
  }
  store.watch(["dataset", "form", "formProblem", "reversed"], update);

  return [
    html("header", {}, html("h2", {}, "Transforms, in order"), clear),
    list,
    problem,
    html(
      "div",
      { class: "adding" },
      chooser,
      button("Add transform", add, { class: "button small" }),
    ),
    html("div", { class: "presets" }, html("span", { class: "muted" }, "For spectra"), ...presets),
    reverse.element,
  ];
}

/**
 * @param {Store} store
 * @param {number} place
 * @param {(place: number, to: number) => void} move
 */
function chainRow(store, place, move) {
  const chain = () => chainOf(store.state);
  const kind = kindOf(chain()[place]);
  const { label, settings = [] } = TRANSFORMS[kind] ?? { label: kind };
  const name = `transform ${place + 1}`;
  const up = iconButton("up", `Move ${name} up`, () => move(place, place - 1));
  const down = iconButton("down", `Move ${name} down`, () => move(place, place + 1));
  up.disabled = place === 0;
  down.disabled = place === chain().length - 1;
  const remove = iconButton("close", `Remove ${name}`, () =>
    setChain(store, chain().toSpliced(place, 1)),
  );
  /** @returns {Record<string, any>} */
  const fields = () => chain()[place]?.[kind] ?? {};
  const inputs = settings.map((setting) =>
    settingInput(setting, storedOf(store.state.dataset)?.xAxis, (value) =>
      setChain(store, chain().with(place, { [kind]: { ...fields(), [setting.field]: value } })),
    ),
  );
  const labelled = inputs.map((input, i) => html("label", {}, settings[i].label, input.element));
  const element = html(
    "li",
    {},
    html("header", {}, html("span", {}, label), up, down, remove),
    labelled.length > 0 && html("div", { class: "settings" }, ...labelled),
  );
  return {
    element,
    up,
    down,
    /** @param {State} state */
    update({ formProblem }) {
      element.classList.toggle("refused", formProblem?.place === place);
      for (const [i, input] of inputs.entries()) input.update(fields()[settings[i].field]);
    },
  };
}

/**
 * @param {Setting} setting
 * @param {Variable | undefined} xAxis
 * @param {(value: number | string | undefined) => void} change
 * @returns {{ element: HTMLElement, update: (value: any) => void }}
 */
function settingInput({ label, input, placeholder = "" }, xAxis, change) {
  if (Array.isArray(input)) {
    const element = dropdown(label, input, change);
    return { element, update: (value = input[0][0]) => Object.assign(element, { value }) };
  }
  if (input === "x") {
    const coordinate = coordinateInput(label, xAxis, change);
    coordinate.element.placeholder = placeholder;
    return coordinate;
  }
  const element = input === "number" ? numberInput(label, change) : textInput(label, change);
  Object.assign(element, { placeholder, title: placeholder });
  return { element, update: (value = "") => offer(element, `${value}`) };
}

/** @type {(label: string, change: (text: string) => void) => HTMLInputElement} */
function textInput(label, change) {
  const input = html("input", { type: "text", spellcheck: "false", "aria-label": label });
  input.addEventListener("change", () => change(input.value.trim()));
  return input;
}
