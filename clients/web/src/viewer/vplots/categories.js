import { html, show } from "../dom.js";

/** @import { Choices } from "./choices.js" */

/**
 * The choice between all categories of a quantity and just two of them.
 * @param {Choices} choices
 */
export function categoryControls(choices) {
  const first = html("select", { "aria-label": "First category" });
  const second = html("select", { "aria-label": "Second category" });
  /** @type {string[]} */
  let names = [];

  /** @type {(side: number, name: string | undefined) => void} */
  function choose(side, name) {
    if (name === undefined) return choices.set({ categories: [] });
    // Choosing the other side's category swaps the two.
    const { categories } = choices.now;
    const candidates = [categories[1 - side], categories[side], ...names];
    const other = candidates.find((one) => one !== undefined && one !== name) ?? name;
    choices.set({ categories: side ? [other, name] : [name, other] });
  }
  first.addEventListener("change", () => choose(0, names[first.selectedIndex - 1]));
  second.addEventListener("change", () => choose(1, names[second.selectedIndex]));

  const lists = html("span", { class: "chooser" }, first, second);
  const element = html("div", { class: "field" }, html("span", {}, "Categories"), lists);

  /** @param {string[]} offered */
  function update(offered) {
    if (offered !== names) {
      names = offered;
      const options = () => names.map((name) => html("option", {}, name));
      show(first, html("option", {}, "All"), ...options());
      show(second, ...options());
    }
    const { categories } = choices.now;
    element.hidden = names.length < 3 && !categories.length;
    first.selectedIndex = names.indexOf(categories[0]) + 1;
    second.selectedIndex = names.indexOf(categories[1]);
    second.hidden = !categories.length;
  }
  return { element, update };
}
