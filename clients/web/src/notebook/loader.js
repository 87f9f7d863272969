// A widget is one module with no address of its own, so it cannot import by path. The viewer's
// files come as text instead, and each is given an address here.

/** @import { Model } from "./comm.js" */

const RELATIVE_IMPORT = /^((?:import|export)\b[^;"]*\bfrom )"(\.[^"]+)"/gm;

/**
 * @param {Record<string, string>} files
 * @param {string} entry
 */
async function load(files, entry) {
  /** @type {Map<string, string>} */
  const addresses = new Map();
  /** @type {(path: string) => string} */
  function addressOf(path) {
    const known = addresses.get(path);
    if (known) return known;
    const source = files[path].replace(RELATIVE_IMPORT, (_, start, relative) => {
      const imported = new URL(relative, `file:///${path}`).pathname.slice(1);
      return `${start}"${addressOf(imported)}"`;
    });
    const address = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
    addresses.set(path, address);
    return address;
  }
  try {
    return await import(addressOf(entry));
  } finally {
    for (const address of addresses.values()) URL.revokeObjectURL(address);
  }
}

export default {
  /** @param {{ model: Model, el: HTMLElement }} view */
  async render({ model, el }) {
    const { mount } = await load(model.get("_files"), "notebook/widget.js");
    return mount(model, el);
  },
};
