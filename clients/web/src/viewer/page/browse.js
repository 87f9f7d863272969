import { LinebrushError } from "../../client/index.js";
import { show } from "../dom.js";
import { messageOf } from "../format.js";
import { storedOf } from "../forms/form.js";
import { mayChange } from "../people.js";
import { AS_JSON, AS_SCRIPT, asCurl } from "../snippets.js";
import { showVersion } from "../versions.js";
import { workspace } from "../workspace.js";
import { appendNotice } from "./appending.js";
import { changesPanel } from "./changes.js";
import { detailsDialog } from "./details.js";
import { askForFile, fileChooser } from "./files.js";
import { pageHeader } from "./header.js";
import { pageHistory } from "./history.js";
import { introduction } from "./introduction.js";
import { AS_LINK, fragmentOf, keepAddressCurrent, readLink } from "./link.js";
import { emptyScreen } from "./screens.js";
import { fileSources } from "./sources.js";
import { kept } from "./storage.js";
import { uploadDialog } from "./upload.js";
import { warmingNote } from "./warming.js";

/** @import { Client, Dataset, Step } from "../../client/index.js" */
/** @import { Rights } from "../people.js" */
/** @import { State, Store } from "../store.js" */
/** @import { App } from "../workspace.js" */
/** @import { Upload } from "./upload.js" */

/**
 * @typedef {object} Visit
 * @property {Client} client
 * @property {URL} base
 * @property {string[]} names Of the datasets.
 * @property {Dataset} [linked] The one that the address names.
 * @property {Required<Rights>} rights
 * @property {HTMLElement} [account] Who is signed in.
 * @property {AbortSignal} signal
 * @property {() => void} onRefused Called if the token stops being accepted.
 */

/**
 * The whole page: choosing, adding and deleting datasets around the workspace.
 * @param {Visit} visit
 */
export async function browse({ client, base, names, linked, rights, account, signal, onRefused }) {
  const { readOnly } = rights;
  const root = document.body;
  const snippets = [AS_LINK, AS_JSON, AS_SCRIPT, asCurl(base)];
  const panels = [changesPanel, pageHistory].map(
    (panel) => (/** @type {App} */ app) => panel(app, client, readOnly),
  );
  const { element, store, recipe, patiently, open } = workspace({
    root,
    service: client,
    signal,
    snippets,
    panels,
    ...rights,
  });
  const sources = fileSources(base);
  /** How a dataset was left, as the fragment of a link. */
  const lastView = (/** @type {string} */ name) => kept("sessionStorage", base, "view", name);
  let turn = 0; // Of datasets that load at once, the last asked for is shown.

  const chooser = readOnly
    ? undefined
    : fileChooser(root, signal, (file) => upload({ file, options: {} }));
  const header = pageHeader({
    choose: switchTo,
    refresh,
    describe,
    add: chooser?.open,
    append: chooser && append,
    account,
    warming: warmingNote(base, signal),
  });
  const empty = emptyScreen(chooser?.open);
  const hint = introduction({ element, store }, base);
  show(root, header.element, hint, element, empty, ...(chooser?.elements ?? []));

  function update() {
    const dataset = storedOf(store.state.dataset);
    header.update(names, dataset, mayChange(rights, dataset?.owner));
    empty.hidden = names.length > 0 || Boolean(store.state.dataset);
    element.hidden = !empty.hidden;
  }

  async function refresh() {
    const listed = await client.datasets().catch(() => undefined); // The plot tells of outages.
    names = listed?.map(({ name }) => name) ?? names;
    const shown = storedOf(store.state.dataset);
    const current = listed?.find(({ version }) => version === shown?.version);
    if (shown && current) shown.owner = current.owner; // It changes hands within a version.
    if (!empty.hidden && names.length) await switchTo(names[0]);
    update();
  }

  /**
   * Returns why the server does not accept these steps; empty if it does.
   * @type {(dataset: string, steps: Step[]) => Promise<string>}
   */
  async function refusalOf(dataset, steps) {
    if (!steps.length) return "";
    return patiently(() => client.select({ dataset, steps })).then(() => "", messageOf);
  }

  /**
   * @param {string} name
   * @param {Step[]} [steps] They may be anything, so none is shown before the server accepts them.
   * @param {Partial<State>} [settings]
   * @param {Dataset} [known] The dataset, if the server has just described it.
   */
  async function choose(name, steps = [], settings = {}, known = undefined) {
    const own = ++turn;
    try {
      const [dataset, refusal] = await Promise.all([
        known ?? patiently(() => client.dataset(name)),
        refusalOf(name, steps),
      ]);
      const notice = refusal ? { notice: `The recipe cannot be used. ${refusal}` } : {};
      if (own === turn) enter(dataset, refusal ? [] : steps, { ...settings, ...notice });
    } catch (error) {
      if (error instanceof LinebrushError && error.status === "UNAUTHENTICATED") return onRefused();
      const problem = messageOf(error);
      store.set(store.state.dataset ? { notice: problem } : { failure: problem, busy: false });
    }
    update();
  }

  /**
   * Shows a dataset as it was left.
   * @param {string} name
   */
  function switchTo(name) {
    const fragment = lastView(name).get();
    if (!fragment) return choose(name);
    const { steps, settings } = readLink(store.state.style, fragment);
    return choose(name, steps, settings);
  }

  /**
   * Opens a dataset. The selection in the one before is kept, and offered for this one.
   * @type {(dataset: Dataset, steps?: Step[], settings?: Partial<State>) => void}
   */
  function enter(dataset, steps = [], settings = {}) {
    const { dataset: left, steps: leftSteps } = store.state;
    if (left) lastView(left.name).set(fragmentOf(store.state));
    open(dataset, steps, settings);
    element.scrollTo(0, 0); // On a phone, the plot may have been scrolled out of sight.
    if (!left || !leftSteps.length || steps.length || settings.notice) return;
    async function act() {
      const refusal = await refusalOf(dataset.name, leftSteps);
      if (dataset !== storedOf(store.state.dataset)) return;
      if (refusal) store.set({ notice: `That recipe cannot be used here. ${refusal}` });
      else recipe.change(leftSteps, -1);
    }
    const text = `The selection in “${left.name}” is kept for when you return.`;
    store.set({ notice: { text, label: "Use it here", act, steps } });
  }

  /** @param {Upload} wanted */
  async function upload(wanted) {
    const done = await uploadDialog(root, client, wanted);
    if (!done) return;
    const { dataset } = done;
    sources.add(dataset, done.upload.file, done.upload.options);
    turn++;
    names = [...new Set([...names, dataset.name])].sort();
    if (wanted.replaces && dataset.name === store.state.dataset?.name)
      showVersion(store, dataset, "");
    else enter(dataset);
    describe();
  }

  function append() {
    const name = store.state.dataset?.name ?? "";
    askForFile(async (file) => {
      const done = await uploadDialog(root, client, {
        file,
        options: {},
        appending: { dataset: name },
      });
      const shown = storedOf(store.state.dataset);
      if (!done || shown?.name !== name) return;
      const notice = appendNotice(done.dataset);
      if (shown.version === done.dataset.version) store.set({ notice });
      else showVersion(store, done.dataset, notice);
    });
  }

  function describe() {
    const dataset = storedOf(store.state.dataset);
    if (!dataset) return;
    detailsDialog(
      root,
      dataset,
      mayChange(rights, dataset.owner)
        ? { source: sources.of(dataset), upload, remove }
        : undefined,
    );
  }

  /** @param {Dataset} dataset */
  async function remove(dataset) {
    await client.delete(dataset.name, { expectedVersion: dataset.version }).catch((error) => {
      if (error.reason !== "DATASET_NOT_FOUND") throw error;
    });
    sources.remove(dataset);
    lastView(dataset.name).remove();
    names = names.filter((name) => name !== dataset.name);
    store.set({ dataset: undefined });
    if (names.length) await switchTo(names[0]);
  }

  followColourScheme(store, signal);
  keepAddressCurrent(store, signal);
  addEventListener("focus", refresh, { signal }); // Datasets also come from scripts.
  store.watch(["connection"], ({ connection }) => connection === "refused" && onRefused());
  store.watch(["dataset"], update);
  store.watch(["failure"], ({ failure }) => failure && refresh()); // It may have been deleted.

  const { name, steps, settings } = readLink(store.state.style);
  if (name && names.includes(name)) {
    const notice = steps ? "" : "The link's recipe is damaged; perhaps the link was cut short.";
    await choose(name, steps, { ...settings, notice }, linked?.name === name ? linked : undefined);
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
