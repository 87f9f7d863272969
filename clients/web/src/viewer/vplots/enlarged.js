import { imageOf } from "../../client/index.js";
import { button, dialog } from "../controls.js";
import { html, saveFile, show } from "../dom.js";
import { messageOf, percent, valueText, whole } from "../format.js";
import { vplotFigure } from "./figure.js";
import { layerControls } from "./layers.js";
import { sideControls } from "./sides.js";

/** @import { CompareResponse, PixelMeasures } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */
/** @import { Choices } from "./choices.js" */

const PNG_SCALE = 2;
const STATISTICS = /** @type {const} */ ([
  ["mean", "Mean"],
  ["deviation", "Deviation"],
  ["error", "Error"],
  ["lowerQuartile", "25%"],
  ["median", "Median"],
  ["upperQuartile", "75%"],
]);

/**
 * The large picture, with every option, its numbers and its files.
 * @param {App} app
 * @param {Choices} choices
 */
export function enlarge(app, choices) {
  const [sides, layers] = [sideControls(app, choices), layerControls(app, choices)];
  const table = html("div", { class: "vplot-numbers" });
  const status = html("p", { class: "muted" });
  /** @type {CompareResponse | undefined} */ let latest;
  const figure = vplotFigure(
    app,
    choices,
    () => choices.now,
    (answer) => {
      latest = answer;
      layers.update(answer);
      show(table, answer && numbersTable(answer));
      status.className = "muted";
      status.textContent = answer?.picture?.measures ? measuresText(answer.picture.measures) : "";
      files.disabled = !answer;
    },
  );

  /** @param {"svg" | "png" | "json"} format */
  async function save(format) {
    const request = figure.request();
    if (typeof request === "string" || !latest) return;
    const name = `${request.dataset}-vplot.${format}`;
    if (format === "json") {
      const text = JSON.stringify({ ...latest, picture: undefined }, null, 1);
      return saveFile(new Blob([text], { type: "application/json" }), name);
    }
    try {
      const style = { ...request.style, format, scale: PNG_SCALE };
      const { picture } = await app.service.compare({ ...request, style });
      if (picture) saveFile(imageOf(picture), name);
    } catch (error) {
      Object.assign(status, { className: "problem", textContent: messageOf(error) });
    }
  }
  const files = html(
    "fieldset",
    { class: "actions", disabled: true },
    status,
    button("Numbers", () => save("json"), { symbol: "download" }),
    button("PNG", () => save("png"), { symbol: "download" }),
    button("SVG", () => save("svg"), { symbol: "download" }),
  );

  function update() {
    sides.update();
    layers.update(latest);
    figure.update();
  }
  const options = html("div", { class: "vplot-options" }, sides.element, layers.element);
  const body = html("div", { class: "vplot-body" }, figure.element, table, options);
  const element = dialog(app.root, "Compare distributions", body, files);
  element.classList.add("vplot-dialog");
  element.addEventListener("close", () => {
    choices.removeEventListener("change", update);
    figure.close();
  });
  choices.addEventListener("change", update);
  update();
}

/** @param {CompareResponse} answer */
function numbersTable({ sides, order, edges, scale, categories }) {
  const columns = categories.length ? [] : STATISTICS;
  const variable = { name: "", scale, categories: [], categoryCount: 0, unit: "" };
  const span = edges[edges.length - 1] - edges[0];
  /** @type {(value: number | undefined, name: string) => string} */
  function text(value, name) {
    if (value === undefined) return "–";
    const own = Math.abs(value) / 100 || 1;
    if (name !== "deviation" && name !== "error") {
      return valueText(value, variable, scale === "SCALE_LOG" ? own : span / 1000);
    }
    if (scale !== "SCALE_DATE") return valueText(value, undefined, own);
    const [unit, seconds] = value >= 86_400 ? ["days", 86_400] : ["s", 1];
    return `${valueText(value / seconds, undefined, own / seconds)} ${unit}`;
  }
  const titles = ["Side", "Values", ...columns.map(([, title]) => title)];
  const rows = order.map((place) => {
    const { name, size, statistics } = sides[place];
    const cells = [whole(size), ...columns.map(([key]) => text(statistics?.[key], key))];
    const header = html("th", { scope: "row", title: name }, name);
    return html("tr", {}, header, ...cells.map((cell) => html("td", {}, cell)));
  });
  const head = html("tr", {}, ...titles.map((title) => html("th", { scope: "col" }, title)));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, ...rows));
}

/** @param {PixelMeasures} measures */
function measuresText({ dataInk, foreground, discriminability }) {
  return Object.entries({ "Data-ink": dataInk, foreground, discriminability })
    .map(([name, share]) => `${name} ${share === undefined ? "–" : percent(share)}`)
    .join(" · ");
}
