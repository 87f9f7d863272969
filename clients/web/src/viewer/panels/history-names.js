import { button, dialog } from "../controls.js";
import { html } from "../dom.js";
import { messageOf } from "../format.js";

/** @import { HistoryNode, Step } from "../../client/index.js" */
/** @import { Trail } from "../trail.js" */
/** @import { App } from "../workspace.js" */
/** @import { Panel } from "./history.js" */

/** @typedef {{ trail: Trail, steps: Step[] }} Subject The selection that a text was typed for. */

const LABELS = { name: "Name this selection", note: "Add a note" };

/**
 * The fields for the name and the note of the selection on the plot.
 * @param {App} app
 * @param {Panel} panel
 * @param {boolean} readOnly
 */
export function namingFields({ root, store }, panel, readOnly) {
  /** @type {(subject: Subject, name: string) => Promise<void>} */
  async function giveName({ trail, steps }, name) {
    const holder = name && (await trail.nodes()).find((node) => node.name === name);
    const isTaken = holder && holder.id !== trail.nodeOf(steps);
    if (!isTaken || (await mayMove(root, holder))) await trail.annotate(steps, { name });
  }

  /** @param {"name" | "note"} field */
  function textField(field) {
    const label = LABELS[field];
    const attributes = { type: "text", placeholder: label, "aria-label": label };
    const input = html("input", { ...attributes, readonly: readOnly });
    /** @type {Subject | undefined} Set while the field holds text that is not yet sent. */
    let typedFor;
    /** @type {Step[] | undefined} Those whose text is on its way. */
    let saving;

    function save() {
      const subject = typedFor;
      if (!subject) return;
      typedFor = undefined;
      saving = subject.steps;
      const text = input.value.trim();
      panel.attempt(async () => {
        try {
          if (field === "name") await giveName(subject, text);
          else await subject.trail.annotate(subject.steps, { note: text });
        } catch (error) {
          throw new Error(`The ${field} was not saved. ${messageOf(error)}`);
        } finally {
          saving = undefined;
        }
      });
    }

    input.addEventListener("input", () => {
      typedFor = { trail: panel.trail(), steps: store.state.steps };
    });
    input.addEventListener("blur", save);
    input.addEventListener("keydown", ({ key, isComposing }) => {
      if (key === "Enter" && !isComposing) save();
    });
    // The tree may be slow to follow, and the field must not lend a text to another selection.
    store.watch(["steps", "dataset"], () => {
      save();
      input.value = "";
    });

    /** @param {HistoryNode | undefined} current */
    function update(current) {
      input.hidden = !current && (readOnly || !store.state.steps.length);
      if (!typedFor && saving !== store.state.steps) input.value = current?.[field] ?? "";
    }
    return { input, update };
  }

  const fields = [textField("name"), textField("note")];
  return {
    elements: fields.map(({ input }) => input),
    /** @param {HistoryNode | undefined} current */
    update(current) {
      for (const field of fields) field.update(current);
    },
  };
}

/**
 * Asks whether a name may be taken from the node that has it.
 * @param {Element} root
 * @param {HistoryNode} holder
 * @returns {Promise<boolean>}
 */
function mayMove(root, { name, time }) {
  const when = new Date(time * 1000).toLocaleString();
  const question = dialog(
    root,
    "That name is taken",
    html("p", {}, `“${name}” names a selection made on ${when}, which would lose the name.`),
    html(
      "div",
      { class: "actions" },
      button("Cancel", () => question.close(), { autofocus: true }),
      button("Move the name", () => question.close("move"), { class: "button primary" }),
    ),
  );
  return new Promise((resolve) => {
    question.addEventListener("close", () => resolve(question.returnValue === "move"));
  });
}
