import { button, iconButton, offer } from "../controls.js";
import { html } from "../dom.js";
import { isPinned } from "./choices.js";

/** @import { App } from "../workspace.js" */
/** @import { Choices, Pin } from "./choices.js" */

/**
 * The selections that are kept to be compared, each with a name to type over.
 * @param {App} app
 * @param {Choices} choices
 */
export function pinControls({ store }, choices) {
  const list = html("div", { class: "pins" });
  const pin = button("Pin this selection", () => {
    const { pinned } = choices.now;
    choices.set({ pinned: [...pinned, { name: freeName(pinned), steps: store.state.steps }] });
  });
  /** @type {ReturnType<typeof row>[]} They are kept, so that typing and clicking go on. */
  const rows = [];

  /** @param {number} place */
  function row(place) {
    const name = html("input", { type: "text", "aria-label": `Name of pin ${place + 1}` });
    name.addEventListener("change", () => {
      const { pinned } = choices.now;
      const renamed = { ...pinned[place], name: name.value.trim() || pinned[place].name };
      name.value = renamed.name;
      choices.set({ pinned: pinned.with(place, renamed) });
    });
    const remove = iconButton("close", `Remove pin ${place + 1}`, () =>
      choices.set({ pinned: choices.now.pinned.toSpliced(place, 1) }),
    );
    return { name, element: list.appendChild(html("div", {}, name, remove)) };
  }

  function update() {
    const { pinned } = choices.now;
    const { steps } = store.state;
    const spares = rows.splice(pinned.length);
    const losesFocus = spares.some(({ element }) => element.matches(":focus-within"));
    for (const spare of spares) spare.element.remove();
    for (const [place, { name }] of pinned.entries()) {
      rows[place] ??= row(place);
      offer(rows[place].name, name);
    }
    pin.disabled = !steps.length || isPinned(steps, pinned);
    if (losesFocus) (rows.at(-1)?.name ?? pin).focus();
  }
  return { element: html("div", { class: "pins" }, list, pin), update };
}

/** @param {Pin[]} pinned */
function freeName(pinned) {
  let number = pinned.length + 1;
  while (pinned.some(({ name }) => name === `Pinned ${number}`)) number += 1;
  return `Pinned ${number}`;
}
