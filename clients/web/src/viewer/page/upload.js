import { LinebrushError } from "../../client/index.js";
import { button, dialog } from "../controls.js";
import { html, prose, show } from "../dom.js";
import { messageOf, percent } from "../format.js";
import { optionsForm, spoken } from "./options-form.js";
import { READ_OPTIONS } from "./read-options.js";

/** @import { Client, Dataset } from "../../client/index.js" */
/** @import { Options } from "./options-form.js" */

/** @typedef {{ file: File, name: string, options: Options }} Upload */

/**
 * Sends a file, and puts the reader's questions to the user until it is read or given up.
 * @param {Element} root
 * @param {Client} client
 * @param {Upload} first
 * @returns {Promise<{ dataset: Dataset, upload: Upload } | undefined>}
 */
export function uploadDialog(root, client, first) {
  const [body, closed] = [html("div", { class: "stack" }), new AbortController()];
  const element = dialog(root, first.file.name, body);
  element.classList.add("wide");

  return new Promise((resolve) => {
    element.addEventListener("close", () => {
      closed.abort();
      resolve(undefined);
    });

    /** @param {Options} options */
    async function send(options) {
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
      try {
        const { file, name } = first;
        const dataset = await client.upload(
          file,
          { name, options },
          { onProgress, signal: closed.signal },
        );
        resolve({ dataset, upload: { file, name, options } });
        element.close();
      } catch (error) {
        ask(error, options);
      }
    }

    /** @type {(error: unknown, options: Options) => void} */
    function ask(error, options) {
      const {
        field = "",
        choices = [],
        status = "",
      } = error instanceof LinebrushError ? error : {};
      const option = field.replace(/^options\./, "");
      const answers = (option in READ_OPTIONS ? choices : []).map((choice) =>
        button(spoken(option, choice), () => send({ ...options, [option]: [choice] })),
      );
      const message = messageOf(error).replace(answers.length ? `${field}: ` : "", "");
      const form = optionsForm(options, option, send);
      form.open = option in READ_OPTIONS && !answers.length;
      show(
        body,
        html(
          "p",
          { class: answers.length ? "question" : "problem", role: "alert" },
          prose(message),
        ),
        answers.length > 0 && html("div", { class: "answers" }, ...answers),
        status === "UNAVAILABLE" &&
          html(
            "div",
            { class: "actions" },
            button("Try again", () => send(options)),
          ),
        !["UNAVAILABLE", "PERMISSION_DENIED", "UNAUTHENTICATED"].includes(status) && form,
      );
      answers[0]?.focus();
    }

    send(first.options);
  });
}
