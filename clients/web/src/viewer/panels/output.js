import { button, dialog, dropdown, field, segments } from "../controls.js";
import { html, saveFile } from "../dom.js";
import { counted, messageOf } from "../format.js";
import { conditionsOf } from "../parallel/sketch.js";

/** @import { Dataset, ExportContent, ExportFormat } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

/** @type {[ExportContent, string][]} */
const CONTENTS = [
  ["rows", "Rows: ids, attributes and values"],
  ["ids", "Ids"],
  ["indices", "Indices"],
  ["mask", "A mask over all lines"],
  ["ranges", "The ranges on each axis"],
];
/** @type {[ExportFormat, string][]} */
const FORMATS = [
  ["csv", "CSV"],
  ["parquet", "Parquet"],
  ["arrow", "Arrow"],
  ["npy", "NumPy .npy"],
];

/**
 * The ways to take a selection away.
 * @param {App} app
 */
export function outputBar(app) {
  const download = button("Download", () => downloadDialog(app), {
    symbol: "download",
    class: "button primary",
  });
  const share = button("Share", () => shareDialog(app), { symbol: "code" });
  app.store.watch(["steps"], ({ steps }) => Object.assign(download, { disabled: !steps.length }));
  return html("footer", {}, share, download);
}

/** @param {App} app */
function downloadDialog({ root, store, service }) {
  const offered = store.state.steps.some(conditionsOf) ? CONTENTS : CONTENTS.slice(0, -1);
  const [contents, formats] = [dropdown("Content", offered), dropdown("Format", FORMATS)];
  const [status, closed] = [html("p", { role: "status" }), new AbortController()];

  async function save() {
    const { dataset, steps } = store.state;
    if (!dataset) return;
    const [[content], [format]] = [
      CONTENTS[contents.selectedIndex],
      FORMATS[formats.selectedIndex],
    ];
    Object.assign(status, { className: "muted", textContent: "Preparing the file…" });
    start.disabled = true;
    try {
      const file = await service.export(
        { dataset: dataset.name, steps, content, format },
        { signal: closed.signal },
      );
      saveFile(file, `${dataset.name}-${content}.${format}`);
      element.close();
    } catch (error) {
      Object.assign(status, { className: "problem", textContent: messageOf(error) });
      start.disabled = false;
    }
  }

  const start = button("Save", save, { class: "button primary" });
  const actions = html("div", { class: "actions" }, status, start);
  const fields = [field("Content", contents), field("Format", formats)];
  const caution = html("p", { class: "warning" }, interpolationNote(store.state.dataset));
  const offerCaution = () => {
    caution.hidden = !caution.textContent || contents.value !== "rows";
  };
  contents.addEventListener("change", offerCaution);
  offerCaution();
  const element = dialog(root, "Download the selection", ...fields, caution, actions);
  element.addEventListener("close", () => closed.abort());
}

/**
 * What to know of rows that have values which their file had not; empty if there are none.
 * @param {Dataset | undefined} dataset
 */
function interpolationNote(dataset) {
  const isLong = dataset?.reading.some(
    ({ option, value }) => option === "layout" && value === "long",
  );
  const count = dataset?.interpolatedCount;
  if (!isLong || count === 0) return "";
  const amount = count ? ` The whole dataset has ${counted(count, "such value")}.` : "";
  return `Where the file has no row for a line at some x, the download has a value interpolated between that line's rows.${amount}`;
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
