import { LinebrushError } from "../../client/index.js";
import { show } from "../dom.js";
import { messageOf } from "../format.js";
import { AS_JSON, AS_SCRIPT, asCurl } from "../snippets.js";
import { workspace } from "../workspace.js";
import { detailsDialog } from "./details.js";
import { fileChooser, freeName } from "./files.js";
import { pageHeader } from "./header.js";
import { historyPanel } from "./history.js";
import { AS_LINK, keepAddressCurrent, readLink } from "./link.js";
import { emptyScreen } from "./screens.js";
import { uploadDialog } from "./upload.js";

/** @import { Client, Dataset, Step } from "../../client/index.js" */
/** @import { State, Store } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { Upload } from "./upload.js" */

/**
 * @typedef {object} Visit
 * @property {Client} client
 * @property {URL} base
 * @property {string[]} names Of the datasets.
 * @property {boolean} readOnly
 * @property {AbortSignal} signal
 * @property {() => void} onRefused Called if the token stops being accepted.
 */

/**
 * The whole page: choosing, adding and deleting datasets around the workspace.
 * @param {Visit} visit
 */
export async function browse({ client, base, names, readOnly, signal, onRefused }) {
  const root = document.body;
  const snippets = [AS_LINK, AS_JSON, AS_SCRIPT, asCurl(base)];
  const panels = [(/** @type {App} */ app) => historyPanel(app, client, readOnly)];
  const { element, store, open } = workspace({ root, service: client, signal, snippets, panels });
  /** @type {Map<string, Upload>} By the dataset's version: files that can be read another way. */
  const sources = new Map();
  /** @type {Set<string>} */
  const arriving = new Set();
  let turn = 0; // Of datasets that load at once, the last asked for is shown.

  const chooser = readOnly ? undefined : fileChooser(root, signal, addFile);
  const header = pageHeader({ choose, refresh, describe, add: chooser?.open });
  const empty = emptyScreen(chooser?.open);
  show(root, header.element, element, empty, ...(chooser?.elements ?? []));

  function update() {
    header.update(names, store.state.dataset);
    empty.hidden = names.length > 0 || Boolean(store.state.dataset);
    element.hidden = !empty.hidden;
  }

  async function refresh() {
    const listed = await client.datasets().catch(() => undefined); // The plot tells of outages.
    names = listed?.map(({ name }) => name) ?? names;
    if (!empty.hidden && names.length) await choose(names[0]);
    update();
  }

  /**
   * @param {string} name
   * @param {Step[]} [steps]
   * @param {Partial<State>} [settings]
   */
  async function choose(name, steps = [], settings = {}) {
    const own = ++turn;
    try {
      const dataset = await client.dataset(name);
      // Steps from a link may be anything, so none is shown before the server has accepted it.
      const refusal = steps.length
        ? await client.select({ dataset: name, steps }).then(() => "", messageOf)
        : "";
      const notice = refusal ? { notice: `The link's recipe cannot be used. ${refusal}` } : {};
      if (own === turn) open(dataset, refusal ? [] : steps, { ...settings, ...notice });
    } catch (error) {
      if (error instanceof LinebrushError && error.status === "UNAUTHENTICATED") return onRefused();
      const problem = messageOf(error);
      store.set(store.state.dataset ? { notice: problem } : { failure: problem, busy: false });
    }
    update();
  }

  /** @param {File} file */
  async function addFile(file) {
    await refresh();
    const name = freeName(file, new Set([...names, ...arriving]));
    arriving.add(name);
    await upload({ file, name, options: {} });
    arriving.delete(name);
  }

  /** @param {Upload} wanted */
  async function upload(wanted) {
    const done = await uploadDialog(root, client, wanted);
    if (!done) return;
    sources.set(done.dataset.version, done.upload);
    turn++;
    names = [...new Set([...names, done.dataset.name])].sort();
    open(done.dataset);
    describe();
  }

  function describe() {
    const { dataset } = store.state;
    if (!dataset) return;
    const last = sources.get(dataset.version);
    detailsDialog(root, dataset, last && { last, upload }, readOnly ? undefined : remove);
  }

  /** @param {Dataset} dataset */
  async function remove(dataset) {
    await client.delete(dataset.name);
    names = names.filter((name) => name !== dataset.name);
    store.set({ dataset: undefined });
    if (names.length) await choose(names[0]);
  }

  followColourScheme(store, signal);
  keepAddressCurrent(store, signal);
  addEventListener("focus", refresh, { signal }); // Datasets also come from scripts.
  store.watch(["connection"], ({ connection }) => connection === "refused" && onRefused());
  store.watch(["dataset"], update);

  const { name, steps, settings } = readLink(store.state.style);
  if (name && names.includes(name)) {
    const notice = steps ? "" : "The link's recipe is damaged; perhaps the link was cut short.";
    await choose(name, steps, { ...settings, notice });
  } else if (names.length) {
    await choose(names[0], [], { notice: name ? `There is no dataset “${name}”.` : "" });
  }
}

/** @type {(store: Store, signal: AbortSignal) => void} */
function followColourScheme(store, signal) {
  const scheme = matchMedia("(prefers-color-scheme: dark)");
  function follow() {
    document.body.classList.toggle("dark", scheme.matches);
    store.set({ dark: scheme.matches });
  }
  scheme.addEventListener("change", follow, { signal });
  follow();
}
