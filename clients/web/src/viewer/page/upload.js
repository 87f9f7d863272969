import { LinebrushError } from "../../client/index.js";
import { button, dialog } from "../controls.js";
import { html, show } from "../dom.js";
import { messageOf, percent } from "../format.js";
import { appendAnswers, appendHeaders, withoutAppendOptions } from "./appending.js";
import { isCubeHeader } from "./cubes.js";
import { askForFile, freeName } from "./files.js";
import { optionsForm, spoken } from "./options-form.js";
import { READ_OPTIONS } from "./read-options.js";
import { readingButton } from "./readings.js";

/** @import { Client, Dataset } from "../../client/index.js" */
/** @import { Appending } from "./appending.js" */
/** @import { Options } from "./options-form.js" */

/**
 * @typedef {object} Upload
 * @property {File} file
 * @property {Options} options
 * @property {Dataset} [replaces] The only one that it may replace. Default: it makes a new one.
 * @property {Appending} [appending] Given if the file is to be added to a dataset instead.
 */

/** Failures that no other way of reading the file would mend. */
const NOT_THE_READING = [
  "UNAVAILABLE",
  "PERMISSION_DENIED",
  "UNAUTHENTICATED",
  "ABORTED",
  "NOT_FOUND",
];

/** @type {Record<string, string>} */
const LAYOUT_TITLES = {
  rows: "Each row is a line",
  columns: "Each column is a line",
  long: "Each row is a sample",
};

/**
 * Sends a file, and puts the reader's questions to the user until it is read or given up.
 * @param {Element} root
 * @param {Client} client
 * @param {Upload} first
 * @returns {Promise<{ dataset: Dataset, upload: Upload } | undefined>}
 */
export function uploadDialog(root, client, first) {
  const body = html("div", { class: "stack" });
  const closed = new AbortController();
  const element = dialog(root, first.file.name, body);
  element.classList.add("wide");

  return new Promise((resolve) => {
    element.addEventListener("close", () => {
      closed.abort();
      resolve(undefined);
    });

    /** @param {Upload} upload */
    async function send(upload) {
      const bar = html("progress", { "aria-label": "Upload", value: 0 });
      const status = html("p", { class: "muted" }, "Uploading…");
      show(body, bar, status);
      /** @type {(sent: number, total: number) => void} */
      function onProgress(sent, total) {
        if (sent < total) bar.value = sent / total;
        else bar.removeAttribute("value");
        status.textContent =
          sent < total ? `Uploading… ${percent(sent / total)}` : "Reading the file…";
      }
      const { file, options, appending } = upload;
      const watching = { onProgress, signal: closed.signal };
      let again = upload;
      async function append(/** @type {Appending} */ wanted) {
        const headers = await appendHeaders(client, wanted);
        again = { ...upload, appending: headers.again };
        return client.append(file, { ...headers.first, options }, watching);
      }
      try {
        const dataset = await (appending
          ? append(appending)
          : client.upload(file, await headerOf(upload, client), watching));
        resolve({ dataset, upload });
        element.close();
      } catch (/** @type {any} */ error) {
        if (error.reason === "DATASET_EXISTS") return send(upload); // Under the next free name
        show(body, ...failureParts(error, error.status === "UNAVAILABLE" ? again : upload, send));
        /** @type {HTMLElement | null} */ (body.querySelector(".answers button"))?.focus();
      }
    }

    send(first);
  });
}

/**
 * Returns a header with which the upload replaces nothing unasked, whatever others do meanwhile.
 * @param {Upload} upload
 * @param {Client} client
 */
async function headerOf({ file, options, replaces }, client) {
  if (replaces) {
    const { name, version, description } = replaces;
    return { name, options, description, expectedVersion: version };
  }
  const taken = new Set((await client.datasets()).map(({ name }) => name));
  return { name: freeName(file, taken), options, ifAbsent: true };
}

/**
 * Returns what went wrong or must be decided, with the ways to go on.
 * @param {unknown} error
 * @param {Upload} upload
 * @param {(upload: Upload) => void} send
 */
function failureParts(error, upload, send) {
  const failure = error instanceof LinebrushError ? error : undefined;
  const { field = "", choices = [], readings = [], status = "", reason = "", cell } = failure ?? {};
  const option = field.replace(/^options\./, "");
  const { options } = upload;
  const read = (/** @type {Options} */ options) => send({ ...upload, options });

  const pictures = readings.map((reading) => {
    const { option = "", value = "" } = reading;
    const title = option === "layout" ? LAYOUT_TITLES[value] : value;
    return readingButton(reading, title, () => read({ ...options, [option]: [value] }));
  });
  const isPictured = (/** @type {string} */ choice) =>
    readings.some((reading) => reading.option === option && reading.value === choice);
  const offered = option in READ_OPTIONS ? choices : [];
  /** @type {HTMLElement[]} */
  const answers = offered
    .filter((choice) => !isPictured(choice))
    .map((choice) =>
      button(spoken(option, choice), () => read({ ...options, [option]: [choice] })),
    );
  if (["valueColumns", "variables"].includes(option) && offered.length) {
    answers.push(button("All of them", () => read({ ...options, [option]: ["*"] })));
  }
  if (cell) {
    const missing = [...(options.missing ?? []), cell];
    answers.push(button("Treat as missing", () => read({ ...options, missing })));
  }
  const { appending } = upload;
  if (appending) {
    const answer = (/** @type {Partial<Appending>} */ given) =>
      send({ ...upload, appending: { ...appending, ...given } });
    answers.push(...appendAnswers(failure, answer));
  }
  const form = optionsForm(options, read, { first: option });
  form.element.open = option in READ_OPTIONS && !offered.length && !answers.length;
  const isQuestion = reason === "AMBIGUOUS_FILE";
  const isMendable = !NOT_THE_READING.includes(status);
  if (status === "UNAVAILABLE") answers.push(button("Try again", () => send(upload)));
  if (reason === "FILE_CHANGED" || (isMendable && !(option in READ_OPTIONS))) {
    answers.push(chooseAgain(upload, send));
  }
  return [
    html(
      "p",
      { class: isQuestion ? "question" : "problem", role: "alert" },
      form.prose(appending ? withoutAppendOptions(messageOf(error)) : messageOf(error)),
    ),
    pictures.length > 0 && html("div", { class: "answers" }, ...pictures),
    answers.length > 0 && html("div", { class: "answers" }, ...answers),
    isMendable && form.element,
  ];
}

/**
 * Offers the chooser again. A cube's header is of no use without its data, so both can be chosen.
 * @type {(upload: Upload, send: (upload: Upload) => void) => HTMLElement}
 */
function chooseAgain(upload, send) {
  const needsTwo = isCubeHeader(upload.file);
  const label = needsTwo ? "Choose the header and its data…" : "Choose the file again…";
  return button(label, () => {
    let isSent = false; // This dialog follows one upload.
    askForFile((file) => {
      if (!isSent) send({ ...upload, file });
      isSent = true;
    }, needsTwo);
  });
}
