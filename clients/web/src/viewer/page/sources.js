import { kept } from "./storage.js";

/** @import { Dataset } from "../../client/index.js" */
/** @import { Options } from "./options-form.js" */

/**
 * @typedef {object} Source What is known of the file that a dataset was read from.
 * @property {Options} options
 * @property {string} [filename]
 * @property {File} [file] Only until the page is reloaded.
 */

/**
 * Remembers how the files that this browser opened were read, so that they can be read another way.
 * @param {URL} base
 */
export function fileSources(base) {
  /** @type {Map<string, File>} By the dataset's version. */
  const files = new Map();
  const record = (/** @type {string} */ name) => kept("localStorage", base, "reading", name);
  return {
    /** @type {(dataset: Dataset, file: File, options: Options) => void} */
    add({ name, version }, file, options) {
      files.set(version, file);
      record(name).set(JSON.stringify({ version, filename: file.name, options }));
    },
    /** @type {(dataset: Dataset) => Source} */
    of({ name, version }) {
      const known = JSON.parse(record(name).get() ?? "{}");
      const { filename, options = {} } = known.version === version ? known : {};
      return { filename, options, file: files.get(version) };
    },
    /** @param {Dataset} dataset */
    remove: ({ name }) => record(name).remove(),
  };
}
