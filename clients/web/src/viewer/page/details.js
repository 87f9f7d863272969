import { button, dialog } from "../controls.js";
import { html } from "../dom.js";
import { counted, messageOf, percent, whole } from "../format.js";
import { optionLabel, optionsForm } from "./options-form.js";

/** @import { Dataset } from "../../client/index.js" */
/** @import { Upload } from "./upload.js" */

/**
 * What a dataset is, and how its file was read.
 * @param {Element} root
 * @param {Dataset} dataset
 * @param {{ last: Upload, upload: (wanted: Upload) => void } | undefined} source Its file, if at hand.
 * @param {() => Promise<void>} remove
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
  const status = html("p", { class: "problem", role: "alert" });
  let warned = false;

  async function confirm() {
    if (!warned) {
      warned = true;
      status.textContent = `This deletes ${counted(dataset.lineCount, "line")} from the server.`;
      return deleter.replaceChildren("Delete for good");
    }
    await remove().then(
      () => element.close(),
      (error) => status.replaceChildren(messageOf(error)),
    );
  }

  const deleter = button("Delete", confirm);
  const done = button("Done", () => element.close(), { class: "button primary", autofocus: true });
  const element = dialog(
    root,
    dataset.name,
    description && html("p", {}, description),
    ...warnings.map((warning) => html("p", { class: "warning" }, warning)),
    table(facts),
    reading.length > 0 && html("h3", {}, "How the file was read"),
    reading.length > 0 &&
      table(reading.map(({ option, explanation }) => [optionLabel(option), explanation])),
    source &&
      optionsForm(source.last.options, "", (options) => {
        element.close();
        source.upload({ ...source.last, options });
      }),
    html("div", { class: "actions" }, status, deleter, done),
  );
  element.classList.add("wide");
}

/** @param {string[][]} rows */
function table(rows) {
  const cells = rows.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);
  return html("dl", { class: "facts" }, ...cells);
}
