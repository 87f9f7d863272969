import { usableClasses } from "../../client/index.js";
import { nameOf } from "../classes/classes.js";
import { button, dialog, dropdown, field } from "../controls.js";
import { html, saveFile, show } from "../dom.js";
import { counted, messageOf } from "../format.js";
import { shownForm, storedOf } from "../forms/form.js";
import { conditionsOf } from "../parallel/sketch.js";
import { quantitiesOfQuery } from "../quantities/catalogue.js";
import { rankingShape } from "../shape/matches.js";

/** @import { Dataset, ExportContent, ExportFormat, ExportRequest } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

/** @typedef {ExportContent | "all" | "labelled" | "matches"} Content */

/** @type {[ExportFormat, string][]} */
const TABLE_FORMATS = [
  ["csv", "CSV"],
  ["parquet", "Parquet"],
  ["arrow", "Arrow"],
];
/** @type {[ExportFormat, string]} */
const NUMPY_FORMAT = ["npy", "NumPy .npy"];
/** @type {[ExportFormat, string][]} */
const IMAGE_FORMATS = [
  ["png", "PNG image"],
  ["tiff", "TIFF image"],
  ["envi", "ENVI classification, zipped"],
];
/** @type {Content[]} */
const OF_ONE_FORM = ["rows", "all", "labelled", "summary"];
/** @type {Content[]} */
const OF_CLASSES = ["labels", "labelled", "summary"];

/**
 * Asks what to download of the selection, the classes or all lines, and saves it.
 * @param {App} app
 */
export function downloadDialog({ root, store, service }) {
  const { dataset, steps, classes } = store.state;
  if (!dataset) return;
  const contents = dropdown("Content", contentsFor(store.state), update);
  const formats = dropdown("Format", []);
  const values = dropdown("Values", [
    ["shown", "Transformed, as shown"],
    ["stored", "As they were loaded"],
  ]);
  const valuesField = field("Values", values);
  const caution = html("p", { class: "warning" });
  const status = html("p", { role: "status" });
  const closed = new AbortController();
  const chosen = () => /** @type {Content} */ (contents.value);
  let isCube = false;

  function update() {
    const format = formats.value;
    const offered = formatsFor(chosen(), isCube);
    show(formats, ...offered.map(([value, text]) => html("option", { value }, text)));
    if (offered.some(([value]) => value === format)) formats.value = format;
    valuesField.hidden = !shownForm(dataset).transforms || !OF_ONE_FORM.includes(chosen());
    caution.textContent = cautionsFor(store.state, chosen()).join(" ");
    caution.hidden = !caution.textContent;
  }

  async function save() {
    const content = chosen();
    const format = /** @type {ExportFormat} */ (formats.value);
    Object.assign(status, { className: "muted", textContent: "Preparing the file…" });
    start.disabled = true;
    try {
      const request = { ...requestFor(store.state, content, values.value === "shown"), format };
      const file = await service.export(request, { signal: closed.signal });
      saveFile(file, `${request.dataset}-${content}.${format === "envi" ? "zip" : format}`);
      element.close();
    } catch (error) {
      Object.assign(status, { className: "problem", textContent: messageOf(error) });
      start.disabled = false;
    }
  }

  const start = button("Save", save, { class: "button primary" });
  const actions = html("div", { class: "actions" }, status, start);
  const fields = [field("Content", contents), field("Format", formats), valuesField];
  const title = steps.length && !classes.length ? "Download the selection" : "Download";
  const element = dialog(root, title, ...fields, caution, actions);
  element.addEventListener("close", () => closed.abort());
  update();
  service.describeMap({ dataset: dataset.name }, { signal: closed.signal }).then(
    ({ rows }) => {
      isCube = rows > 0;
      if (isCube) update();
    },
    () => {}, // Saving tells of whatever is wrong.
  );
}

/**
 * @param {State} state
 * @returns {[Content, string][]}
 */
function contentsFor({ dataset, steps, classes }) {
  const isSelected = steps.length > 0;
  const hasClasses = classes.length > 0;
  const hasLines = isSelected || hasClasses;
  const hasVariables = Boolean(storedOf(dataset)?.variables.length);
  /** @type {[Content, string, boolean][]} Each with whether it is offered */
  const all = [
    ["rows", "Rows: ids, attributes and values", isSelected],
    ["samples", "Samples: long data of every variable", isSelected && hasVariables],
    ["matches", "Matches: ids, distances and places", Boolean(rankingShape(steps))],
    ["ids", "Ids", isSelected],
    ["indices", "Indices", isSelected],
    ["mask", "A mask over all lines", isSelected],
    ["ranges", "The ranges on each axis", steps.some(conditionsOf)],
    [
      "labels",
      hasClasses ? "Labels: each line’s class" : "Labels: 1 if selected, else 0",
      hasLines,
    ],
    ["labelled", "All rows, with their classes", hasClasses],
    ["summary", `Mean and deviation of ${hasClasses ? "each class" : "the selection"}`, hasLines],
    ["all", "All rows: ids, attributes and values", !hasClasses],
  ];
  return all.filter(([, , isOffered]) => isOffered).map(([content, label]) => [content, label]);
}

/** @type {(content: Content, isCube: boolean) => [ExportFormat, string][]} */
function formatsFor(content, isCube) {
  if (["ranges", "labelled", "matches"].includes(content)) return TABLE_FORMATS; // They hold text.
  return [...TABLE_FORMATS, NUMPY_FORMAT, ...(content === "labels" && isCube ? IMAGE_FORMATS : [])];
}

/** @type {(state: State, content: Content, transformed: boolean) => ExportRequest} */
function requestFor({ dataset, steps, classes }, content, transformed) {
  if (content === "matches") {
    const quantities = quantitiesOfQuery(steps);
    return { dataset: dataset?.name ?? "", content: "ids", steps, quantities };
  }
  const { variable, transforms = [] } = OF_ONE_FORM.includes(content) ? shownForm(dataset) : {};
  return {
    dataset: dataset?.name ?? "",
    ...(content === "all" || content === "labelled"
      ? { content: "rows", steps: [{ invert: {} }] }
      : { content, steps }),
    classes: OF_CLASSES.includes(content) ? usableClasses(classes) : [],
    variable,
    transforms: transformed ? transforms : [],
  };
}

/**
 * What the file will lack, or have that the user may not expect.
 * @type {(state: State, content: Content) => string[]}
 */
function cautionsFor({ dataset, classes }, content) {
  const cautions = [];
  const [first] = storedOf(dataset)?.variables ?? [];
  if (first && OF_ONE_FORM.includes(content))
    cautions.push(`It holds one variable, ${shownForm(dataset).variable ?? first.name}.`);
  if (["rows", "all", "labelled", "samples"].includes(content))
    cautions.push(interpolationNote(storedOf(dataset)));
  for (const one of OF_CLASSES.includes(content) ? classes : []) {
    if (one.problem) cautions.push(`“${nameOf(one)}” no longer applies, so no line has its label.`);
  }
  return cautions.filter(Boolean);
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
