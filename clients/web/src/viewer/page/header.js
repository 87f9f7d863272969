import { button } from "../controls.js";
import { html, show } from "../dom.js";
import { counted, whole } from "../format.js";
import { brand } from "./screens.js";

/** @import { Dataset } from "../../client/index.js" */

/**
 * @typedef {object} HeaderActions
 * @property {(name: string) => void} choose
 * @property {() => void} refresh
 * @property {() => void} describe
 * @property {(() => void) | undefined} add Undefined if the token only reads.
 * @property {(() => void) | undefined} append Likewise.
 * @property {HTMLElement | undefined} account Who is signed in.
 * @property {HTMLElement} warming Why the server is slow, while it is.
 */

/** @param {HeaderActions} actions */
export function pageHeader({ choose, refresh, describe, add, append, account, warming }) {
  const picker = html("select", { "aria-label": "Dataset", class: "picker", onfocus: refresh });
  picker.addEventListener("change", () => choose(picker.value));
  const about = button("", describe, {
    class: "quiet",
    symbol: "info",
    title: "About this dataset",
  });
  const opener = add && button("Open a file", add, { symbol: "upload" });
  const appender =
    append &&
    button("Append a file", append, {
      class: "quiet",
      symbol: "plus",
      title: "Add new samples or lines to this dataset",
    });
  return {
    element: html(
      "header",
      { class: "top" },
      brand(),
      picker,
      about,
      appender,
      warming,
      opener,
      account,
    ),
    /**
     * @param {string[]} listed
     * @param {Dataset | undefined} dataset
     * @param {boolean} mayAppend
     */
    update(listed, dataset, mayAppend) {
      // One that was deleted elsewhere stays listed for as long as it is shown.
      const names = [...new Set(dataset ? [...listed, dataset.name] : listed)];
      // New options would close the list while it is open.
      if (names.join("/") !== [...picker.options].map(({ value }) => value).join("/")) {
        show(picker, ...names.map((name) => html("option", { value: name }, name)));
      }
      picker.value = dataset?.name ?? "";
      picker.hidden = !names.length;
      about.hidden = !dataset;
      if (appender) appender.hidden = !dataset || !mayAppend;
      about.lastElementChild?.replaceChildren(dataset ? summary(dataset) : "");
      document.title = dataset ? `${dataset.name} · linebrush` : "linebrush";
    },
  };
}

/** @param {Dataset} dataset */
function summary({ lineCount, sampleCount, axes, warnings }) {
  const width = axes.length > 1 ? `${whole(sampleCount)} axes` : counted(sampleCount, "sample");
  const notes = warnings.length ? ` · ${counted(warnings.length, "warning")}` : "";
  return `${counted(lineCount, "line")} × ${width}${notes}`;
}
