import { button, dropdown, field, numberInput, offer, segments, toggle } from "../controls.js";
import { html, show } from "../dom.js";
import { variableOf } from "../groups/quantities.js";
import { rangeInput } from "../panels/range-input.js";

/** @import { CompareResponse, Comparison, Dataset, Interval, Variable, VPlotLayers, VPlotStyle } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */
/** @import { Choices, Chosen } from "./choices.js" */

/** @type {Record<"density" | "difference" | "statistics" | "connection", Record<string, string>>} */
const VARIANTS = {
  density: { kernel: "Kernel", shape: "Shape", normal: "Normal", log_normal: "Log-normal" },
  difference: { bars: "Bars", shape: "Shape", both: "Bars and shape" },
  statistics: {
    mean_deviation: "Mean, deviation",
    mean_error: "Mean, error",
    mean_quartiles: "Mean, quartiles",
    median_quartiles: "Median, quartiles",
  },
  connection: { lines: "Lines", area: "Area", both: "Lines and area" },
};

/** @type {Record<string, VPlotLayers | undefined>} */
const PRESETS = {
  Automatic: undefined,
  Histogram: { histogram: true },
  Density: { density: "kernel" },
  Differences: { difference: "both" },
  "Histogram, differences": { histogram: true, difference: "bars" },
  "Density, quartiles": { density: "kernel", statistics: "median_quartiles", connection: "area" },
  "Means and errors": { statistics: "mean_error", connection: "both" },
  "All layers": {
    histogram: true,
    density: "shape",
    difference: "both",
    statistics: "mean_deviation",
    connection: "both",
  },
};

/**
 * The controls for how the large picture is drawn. They show what the server chose until changed.
 * They need no answer, so that an option which the server refuses can always be taken back.
 * @param {App} app
 * @param {Choices} choices
 */
export function layerControls({ store }, choices) {
  /** @type {"layers" | "lowerLayers"} */ let half = "layers";
  /** @type {CompareResponse | undefined} */ let answer;
  /** @param {VPlotStyle} changes */
  const style = (changes) => choices.set({ style: { ...choices.now.style, ...changes } });
  /** @param {Comparison} changes */
  const binning = (changes) => choices.set({ binning: { ...choices.now.binning, ...changes } });
  /** @param {VPlotLayers} changes */
  const change = (changes) => style({ [half]: { ...shown(), ...changes } });
  const shown = () => choices.now.style[half] ?? answer?.picture?.style?.[half] ?? {};

  const halves = segments(
    "Half of the matrix",
    [
      ["layers", "Above the diagonal"],
      ["lowerLayers", "Below"],
    ],
    (chosen) => {
      half = chosen;
      update(answer);
    },
  );
  const names = Object.keys(PRESETS);
  const preset = dropdown(
    "Layers",
    [...names, "Custom"].map((name) => [name, name]),
    (name) => style({ [half]: PRESETS[name] }),
  );
  preset.options[names.length].disabled = true;
  const histogram = toggle("Histogram", (on) => change({ histogram: on }));
  const variants = Object.entries(VARIANTS).map(([name, kinds]) => {
    const label = name[0].toUpperCase() + name.slice(1);
    const select = dropdown(label, [["", "None"], ...Object.entries(kinds)], (kind) =>
      change({ [name]: kind || undefined }),
    );
    return {
      name: /** @type {keyof typeof VARIANTS} */ (name),
      select,
      element: field(label, select),
    };
  });
  const bins = numberInput("Bins", (count) => binning({ bins: count }));
  const bandwidth = numberInput("Bandwidth", (width) => binning({ bandwidth: width }));
  const points = numberInput("Points", (count) => binning({ points: count }));
  const range = html("div", { class: "field" });
  /** @type {ReturnType<typeof rangeInput> | undefined} */ let ends;
  let scale = "";
  const labels = toggle("Labels", (on) => style({ labels: on }));
  const grid = toggle("Grid", (on) => style({ grid: on }));
  const counts = toggle("Counts, not shares", (on) => style({ counts: on }));
  const sorted = toggle("Sort by similarity", (on) => binning({ keepOrder: !on }));
  const reset = button("Reset these options", () => choices.set({ binning: {}, style: {} }));
  const [binned, smoothing] = [
    [field("Bins", bins), range],
    [field("Bandwidth", bandwidth), field("Points", points)],
  ];

  /** @param {CompareResponse | undefined} latest */
  function update(latest) {
    answer = latest ?? answer;
    const { now } = choices;
    const isMatrix = Number(answer?.sides.length) > 2;
    if (!isMatrix) half = "layers";
    halves.update(half);
    halves.element.hidden = sorted.element.hidden = !isMatrix;
    const given = JSON.stringify(now.style[half]);
    preset.value = names.find((name) => JSON.stringify(PRESETS[name]) === given) ?? "Custom";
    histogram.input.checked = Boolean(shown().histogram);
    for (const { name, select } of variants) select.value = shortName(shown()[name]);
    variants[3].select.disabled = !variants[2].select.value;

    const wanted = scaleOf(now, store.state.dataset);
    if (wanted !== scale) {
      scale = wanted;
      const variable = { name: "", scale: wanted, categories: [], categoryCount: 0, unit: "" };
      /** @param {Interval} range */
      const check = ({ min, max }) => min !== undefined && min === max && "The ends must differ.";
      ends = rangeInput({ labels: ["From", "To"], variable, open: true, check }, binning);
      ends.inputs[0].placeholder = "least";
      ends.inputs[1].placeholder = "greatest";
      show(range, html("span", {}, "Range"), ends.element);
    }
    ends?.update(now.binning);
    offerChosen(bins, now.binning.bins, answer && answer.edges.length - 1);
    offerChosen(bandwidth, now.binning.bandwidth);
    offerChosen(points, now.binning.points, answer?.points.length);
    for (const row of binned) row.hidden = scale === "SCALE_CATEGORICAL";
    for (const row of smoothing) row.hidden = variants[0].select.value !== "kernel";
    labels.input.checked = now.style.labels ?? true;
    grid.input.checked = now.style.grid ?? labels.input.checked;
    counts.input.checked = Boolean(now.style.counts);
    sorted.input.checked = !now.binning.keepOrder;
    reset.disabled = JSON.stringify({ ...now.binning, ...now.style }) === "{}";
  }

  const groups = [
    [halves.element, field("Layers", preset), histogram.element],
    variants.map(({ element }) => element),
    [...smoothing, ...binned],
    [labels, grid, counts, sorted].map(({ element }) => element),
    [reset],
  ];
  return { element: html("div", { class: "vplot-layers" }, ...groups.flat()), update };
}

/** @type {(chosen: Chosen, dataset: Dataset | undefined) => Variable["scale"]} */
function scaleOf({ sides, several, normalize, quantity }, dataset) {
  const { scale } = variableOf(sides === "several" ? several[0] : quantity, dataset);
  const isNormalized = sides === "several" && normalize && scale !== "SCALE_CATEGORICAL";
  return isNormalized ? "SCALE_LINEAR" : scale;
}

/** @param {string} [name] Such as DENSITY_CURVE_LOG_NORMAL, or already log_normal. */
function shortName(name = "") {
  return name.replace(/^[A-Z]+_[A-Z]+_(UNSPECIFIED)?/, "").toLowerCase();
}

/** @type {(input: HTMLInputElement, given?: number, chosen?: number) => void} */
function offerChosen(input, given, chosen) {
  offer(input, `${given ?? ""}`);
  input.placeholder = chosen ? `${chosen} (automatic)` : "automatic";
}
