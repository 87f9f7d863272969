import { button, dialog } from "../controls.js";
import { html, prose } from "../dom.js";
import { counted, messageOf, percent, whole } from "../format.js";
import { optionLabel, optionsForm } from "./options-form.js";

/** @import { Dataset } from "../../client/index.js" */
/** @import { Upload } from "./upload.js" */

/** @typedef {(dataset: Dataset) => Promise<void>} Remove */

/**
 * What a dataset is, and how its file was read.
 * @param {Element} root
 * @param {Dataset} dataset
 * @param {{ last: Upload, upload: (wanted: Upload) => void } | undefined} source Its file, if at hand.
 * @param {Remove | undefined} remove
 */
export function detailsDialog(root, dataset, source, remove) {
  const { description, warnings, reading, attributes, axes } = dataset;
  const facts = [
    ["Lines", whole(dataset.lineCount)],
    axes.length
      ? ["Axes", axes.map(({ name }) => name).join(", ")]
      : ["Samples", whole(dataset.sampleCount)],
    ["Gaps", dataset.gapFraction ? `${percent(dataset.gapFraction)} of the values` : "None"],
    ["Ids", dataset.hasIds ? dataset.idName || "From the file" : "Row numbers"],
    ["Attributes", attributes.map(({ name }) => name).join(", ") || "None"],
  ];
  const deleter =
    remove &&
    button("Delete", () => {
      element.close();
      deleteDialog(root, dataset, remove);
    });
  const done = button("Done", () => element.close(), { class: "button primary" });
  const element = dialog(
    root,
    dataset.name,
    description && html("p", {}, description),
    ...warnings.map((warning) => html("p", { class: "warning" }, prose(warning))),
    table(facts),
    reading.length > 0 && html("h3", {}, "How the file was read"),
    reading.length > 0 &&
      table(reading.map(({ option, explanation }) => [optionLabel(option), prose(explanation)])),
    source &&
      optionsForm(source.last.options, "", (options) => {
        element.close();
        source.upload({ ...source.last, options });
      }),
    html("div", { class: "actions" }, deleter, done),
  );
  element.classList.add("wide");
}

/** @type {(root: Element, dataset: Dataset, remove: Remove) => void} */
function deleteDialog(root, dataset, remove) {
  const status = html("p", { class: "problem", role: "alert" });
  const confirm = () =>
    remove(dataset).then(
      () => element.close(),
      (error) => status.replaceChildren(messageOf(error)),
    );
  const keep = button("Cancel", () => element.close(), { autofocus: true });
  const element = dialog(
    root,
    `Delete ${dataset.name}?`,
    html("p", {}, `This takes ${counted(dataset.lineCount, "line")} off the server, for everyone.`),
    status,
    html(
      "div",
      { class: "actions" },
      keep,
      button("Delete for good", confirm, { class: "button primary" }),
    ),
  );
}

/** @param {(string | Node)[][]} rows */
function table(rows) {
  const cells = rows.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);
  return html("dl", { class: "facts" }, ...cells);
}
