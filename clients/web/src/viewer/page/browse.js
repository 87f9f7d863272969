import { LinebrushError } from "../../client/index.js";
import { button } from "../controls.js";
import { html, show } from "../dom.js";
import { counted, messageOf } from "../format.js";
import { AS_JSON, AS_SCRIPT, asCurl } from "../snippets.js";
import { workspace } from "../workspace.js";
import { detailsDialog } from "./details.js";
import { fileChooser, freeName } from "./files.js";
import { linkTo, readLink } from "./link.js";
import { brand, message } from "./screens.js";
import { uploadDialog } from "./upload.js";

/** @import { Client, Dataset, Step } from "../../client/index.js" */
/** @import { State } from "../store.js" */
/** @import { Upload } from "./upload.js" */

const LINK_DELAY_MS = 300; // Browsers limit how often the address may change.
const FORMATS = "CSV, Parquet, Arrow, Excel, NumPy or a zipped ENVI cube";
const AS_LINK = {
  label: "Link",
  note: "Restores this view for anyone who has a token. It holds none itself.",
  text: linkTo,
};

/**
 * The whole page: choosing, adding and deleting datasets around the workspace.
 * @param {{ client: Client, base: URL, datasets: Dataset[], signal: AbortSignal, onRefused: () => void }} visit
 */
export async function browse({ client, base, datasets, signal, onRefused }) {
  const root = document.body;
  const snippets = [AS_LINK, AS_JSON, AS_SCRIPT, asCurl(base)];
  const { element, store, open } = workspace({ root, service: client, signal, snippets });
  /** @type {Upload | undefined} The last file, which can be read again in another way. */
  let uploaded;
  /** @type {Set<string>} */
  const arriving = new Set();
  let turn = 0;

  const chooser = fileChooser(root, signal, async (file) => {
    await refresh().catch(() => {}); // The upload will say what is wrong.
    const name = freeName(file, new Set([...datasets.map((each) => each.name), ...arriving]));
    arriving.add(name);
    await upload({ file, name, options: {} });
    arriving.delete(name);
  });
  const picker = html("select", { "aria-label": "Dataset", class: "picker" });
  picker.addEventListener("change", () => choose(picker.value));
  picker.addEventListener("focus", () => refresh().catch(() => {}));
  const about = button("", details, {
    class: "quiet",
    symbol: "info",
    title: "About this dataset",
  });
  const empty = message(
    "Drop a file to begin",
    `Time series, spectra or a table, as ${FORMATS}.`,
    button("Choose a file", chooser.open, { class: "button primary" }),
  );
  const add = button("Open a file", chooser.open, { symbol: "upload", title: FORMATS });
  const header = html("header", { class: "top" }, brand(), picker, about, add);
  show(root, header, element, empty, ...chooser.elements);

  function list() {
    const names = datasets.map(({ name }) => name);
    const shown = [...picker.options].map(({ value }) => value);
    if (names.join("/") !== shown.join("/")) {
      show(picker, ...names.map((name) => html("option", { value: name }, name)));
    }
    picker.value = store.state.dataset?.name ?? "";
    empty.hidden = datasets.length > 0;
    element.hidden = picker.hidden = !empty.hidden;
    about.hidden = !store.state.dataset;
  }

  async function refresh() {
    datasets = await client.datasets();
    list();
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
      store.set({ notice: messageOf(error) });
    }
    list();
  }

  /** @param {Upload} wanted */
  async function upload(wanted) {
    const done = await uploadDialog(root, client, wanted);
    if (!done) return;
    uploaded = done.upload;
    turn++;
    datasets = [...datasets.filter(({ name }) => name !== wanted.name), done.dataset];
    open(done.dataset);
    list();
    details();
  }

  function details() {
    const { dataset } = store.state;
    if (!dataset) return;
    const again = uploaded?.name === dataset.name ? uploaded : undefined;
    detailsDialog(root, dataset, again && { last: again, upload }, async () => {
      await client.delete(dataset.name);
      store.set({ dataset: undefined });
      await refresh();
      if (datasets.length) await choose(datasets[0].name);
    });
  }

  const scheme = matchMedia("(prefers-color-scheme: dark)");
  function followScheme() {
    root.classList.toggle("dark", scheme.matches);
    store.set({ dark: scheme.matches });
  }
  scheme.addEventListener("change", followScheme, { signal });
  followScheme();

  store.watch(["connection"], ({ connection }) => connection === "refused" && onRefused());
  store.watch(["dataset"], ({ dataset }) => {
    document.title = dataset ? `${dataset.name} · linebrush` : "linebrush";
    if (!dataset) return;
    const { lineCount, sampleCount, axes, warnings } = dataset;
    const width = axes.length ? `${sampleCount} axes` : counted(sampleCount, "sample");
    const notes = warnings.length ? ` · ${counted(warnings.length, "warning")}` : "";
    about.lastElementChild?.replaceChildren(`${counted(lineCount, "line")} × ${width}${notes}`);
  });
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let pause;
  store.watch(["dataset", "steps", "range", "style", "refining", "sampled", "goal"], (state) => {
    clearTimeout(pause);
    const remember = () => signal.aborted || history.replaceState(null, "", linkTo(state));
    if (state.dataset) pause = setTimeout(remember, LINK_DELAY_MS);
  });

  list();
  const { name, steps, settings } = readLink(store.state.style);
  if (name && datasets.some((dataset) => dataset.name === name)) {
    const notice = steps ? "" : "The link's recipe is damaged; perhaps the link was cut short.";
    await choose(name, steps, { ...settings, notice });
  } else if (datasets.length) {
    await choose(datasets[0].name, [], { notice: name ? `There is no dataset “${name}”.` : "" });
  }
}
