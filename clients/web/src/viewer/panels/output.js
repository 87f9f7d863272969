import { button, dialog, segments } from "../controls.js";
import { html } from "../dom.js";
import { downloadDialog } from "./download.js";

/** @import { App } from "../workspace.js" */

/**
 * The ways to take a selection or classes away.
 * @param {App} app
 */
export function outputBar(app) {
  const download = button("Download", () => downloadDialog(app), {
    symbol: "download",
    class: "button primary",
  });
  const share = button("Share", () => shareDialog(app), { symbol: "code" });
  return html("footer", {}, share, download);
}

/** @param {App} app */
function shareDialog({ root, store, snippets }) {
  const text = html("textarea", {
    readonly: true,
    rows: 9,
    spellcheck: "false",
    "aria-label": "Text to copy",
  });
  const note = html("p", { class: "muted", role: "status" });

  /** @param {string} label */
  function choose(label) {
    const snippet = snippets.find((each) => each.label === label) ?? snippets[0];
    forms.update(snippet.label);
    text.value = snippet.text(store.state);
    note.textContent = snippet.note;
  }

  async function copy() {
    text.select();
    try {
      await navigator.clipboard.writeText(text.value);
      note.textContent = "Copied.";
    } catch {
      // Pages without HTTPS have no navigator.clipboard.
      note.textContent = document.execCommand("copy") ? "Copied." : "Press Ctrl+C or ⌘C to copy.";
    }
  }

  const forms = segments(
    "Form",
    snippets.map(({ label }) => [label, label]),
    choose,
  );
  const actions = html(
    "div",
    { class: "actions" },
    note,
    button("Copy", copy, { class: "button primary" }),
  );
  choose(snippets[0].label);
  dialog(root, "Share the recipe", forms.element, text, actions).classList.add("wide");
}
