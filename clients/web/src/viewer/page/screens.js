import { html } from "../dom.js";

/** @import { Child } from "../dom.js" */

export function brand() {
  return html(
    "h1",
    {},
    html("img", { src: "web/icon.svg", alt: "" }),
    html("span", {}, "linebrush"),
  );
}

/**
 * What stands in place of the workspace when there is nothing to brush.
 * @param {string} title
 * @param {string} text
 * @param {Child[]} actions
 */
export function message(title, text, ...actions) {
  const parts = [html("h2", {}, title), html("p", { class: "muted" }, text), ...actions];
  return html("div", { class: "screen" }, html("div", { class: "message" }, ...parts));
}
