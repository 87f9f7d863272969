import { button } from "../controls.js";
import { html, saveFile } from "../dom.js";
import { messageOf } from "../format.js";
import { compact } from "./chart.js";

/** @import { App } from "../workspace.js" */
/** @import { Chart } from "./chart.js" */

const LARGEST_FILE = 16 << 20;

/**
 * A grouping to and from a file, in the JSON form that the API and the clients take.
 * @type {(app: App, chart: Chart) => HTMLElement[]}
 */
export function savingButtons({ store, service }, chart) {
  function save() {
    if (!chart.grouping) return;
    const text = `${JSON.stringify(compact(chart.grouping), undefined, 2)}\n`;
    saveFile(new Blob([text], { type: "application/json" }), "grouping.json");
  }

  /** The server has to accept the grouping before the one on screen gives way to it. */
  async function open() {
    const [file, { dataset }] = [input.files?.[0], store.state];
    if (!file || !dataset) return;
    try {
      if (file.size > LARGEST_FILE) throw new Error("It is too large to be a grouping.");
      const grouping = JSON.parse(await file.text());
      const counts = await service.countGroups({ dataset: dataset.name, grouping });
      if (counts.grouping) chart.edit({ grouping: compact(counts.grouping), picked: [] });
    } catch (error) {
      const why = error instanceof SyntaxError ? "It is not a saved grouping." : messageOf(error);
      store.set({ notice: `${file.name} cannot be used here. ${why}` });
    }
    input.value = "";
  }

  const kind = { type: "file", accept: ".json", "aria-label": "Grouping file", hidden: true };
  const input = html("input", { ...kind, onchange: open });
  return [
    button("Save…", save, { class: "link", title: "Save this grouping as a file" }),
    button("Load…", () => input.click(), { class: "link", title: "Use a saved grouping" }),
    input,
  ];
}
