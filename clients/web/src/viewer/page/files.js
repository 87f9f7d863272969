import { html } from "../dom.js";

const LONGEST_STEM = 190;

/**
 * Takes a file from the system's chooser, or dropped anywhere on the page.
 * @param {HTMLElement} root
 * @param {AbortSignal} signal
 * @param {(file: File) => void} take
 */
export function fileChooser(root, signal, take) {
  const input = html("input", { type: "file", hidden: true });
  input.addEventListener("change", () => {
    if (input.files?.length) take(input.files[0]);
    input.value = "";
  });
  const veil = html("div", { class: "drop", hidden: true }, html("p", {}, "Drop to open"));

  /** @param {DragEvent} event */
  function drag(event) {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    veil.hidden = event.type === "drop" || (event.type === "dragleave" && !event.relatedTarget);
    if (event.type === "drop") for (const file of event.dataTransfer.files) take(file);
  }
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    root.addEventListener(type, drag, { signal });
  }
  return { elements: [input, veil], open: () => input.click() };
}

/**
 * An upload replaces the dataset of its name, which a dropped file must not do unasked.
 * @param {File} file
 * @param {Set<string>} taken
 */
export function freeName(file, taken) {
  const stem = file.name.replace(/(\.[^.]+)?(\.gz)?$/i, "").replace(/[\p{Cc}/\\]/gu, " ");
  const plain = [...stem].slice(0, LONGEST_STEM).join("").trim().replace(/^\.*$/, "data");
  let name = plain;
  for (let number = 2; taken.has(name); number++) name = `${plain} (${number})`;
  return name;
}
