import { html } from "../dom.js";
import { withCubesJoined } from "./cubes.js";

const LONGEST_STEM = 190;

/** @type {HTMLInputElement | undefined} Held, since a chooser whose input is collected is mute. */
let asking;

/**
 * Opens the system's chooser, which only a click or a key may do.
 * @param {(file: File) => void} take Is called for each file, a cube's two counting as one.
 */
export function askForFile(take, multiple = false) {
  const input = html("input", { type: "file", multiple });
  input.addEventListener("change", () => takeEach(input.files, take));
  asking = input;
  asking.click();
}

/**
 * @param {FileList | null} files
 * @param {(file: File) => void} take
 */
async function takeEach(files, take) {
  for (const file of await withCubesJoined(Array.from(files ?? []))) take(file);
}

/**
 * Takes a file from the system's chooser, or dropped anywhere on the page.
 * @param {HTMLElement} root
 * @param {AbortSignal} signal
 * @param {(file: File) => void} take
 */
export function fileChooser(root, signal, take) {
  const veil = html("div", { class: "drop", hidden: true }, html("p", {}, "Drop to open"));

  /** @param {DragEvent} event */
  function drag(event) {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    veil.hidden = event.type === "drop" || (event.type === "dragleave" && !event.relatedTarget);
    if (event.type === "drop") takeEach(event.dataTransfer.files, take);
  }
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    root.addEventListener(type, drag, { signal });
  }
  return { elements: [veil], open: () => askForFile(take, true) };
}

/**
 * Returns a name for the file's dataset that is not taken.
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
