import { dropdown, slider } from "../controls.js";
import { html, show } from "../dom.js";
import { placeText } from "../quantities/catalogue.js";
import { chooseForMap } from "./choices.js";

/** @import { Dataset, Quantity } from "../../client/index.js" */
/** @import { Store } from "../store.js" */

/**
 * @typedef {object} Look A way to show a cube.
 * @property {string} label
 * @property {string[]} sliders The name of each band that it takes.
 * @property {number[]} shares Where among the bands these start.
 * @property {(x: number[]) => Quantity[] | undefined} bands
 */

/** @param {number[]} places */
const valuesAt = (places) => places.map((x) => ({ value: { x } }));

/** @type {Record<string, Look>} */
const LOOKS = {
  all: { label: "All bands", sliders: [], shares: [], bands: () => undefined },
  one: { label: "One band", sliders: ["Band"], shares: [0.5], bands: valuesAt },
  range: {
    label: "Band range",
    sliders: ["From", "To"],
    shares: [0.25, 0.75],
    bands: ([x0, x1]) => [{ mean: { x0, x1 } }],
  },
  colour: {
    label: "Colour",
    sliders: ["Red", "Green", "Blue"],
    shares: [0.75, 0.5, 0.25],
    bands: valuesAt,
  },
};
const VISIBLE_NANOMETRES = [640, 550, 460]; // Red, green and blue

/**
 * The controls for the bands that an image shows.
 * @param {Store} store
 */
export function bandControls(store) {
  /** @type {[string, string][]} */
  const options = Object.entries(LOOKS).map(([name, { label }]) => [name, label]);
  const select = dropdown("Bands", options, (name) => {
    const { dataset } = store.state;
    if (dataset) chooseForMap(store, { bands: LOOKS[name].bands(firstPlaces(name, dataset)) });
  });
  const sliders = html("div", { class: "band-sliders" });
  /** @type {ReturnType<typeof bandSlider>[]} */
  let shown = [];
  let shownLook = "";

  /** @type {(name: string, number: number) => { element: HTMLElement, input: HTMLInputElement, output: HTMLElement }} */
  function bandSlider(name, number) {
    /** @param {number} sample */
    function slide(sample) {
      const { dataset, map } = store.state;
      const { look, places } = readBands(map?.bands);
      if (!dataset) return;
      chooseForMap(store, { bands: LOOKS[look].bands(places.with(number, dataset.x[sample])) });
    }
    const input = slider(name, { min: 0 }, slide, () => {});
    const output = html("span", { class: "number", "aria-hidden": "true" });
    return { input, output, element: html("label", {}, name, input, output) };
  }

  /** @type {(dataset: Dataset, bands: Quantity[] | undefined) => void} */
  function update(dataset, bands) {
    const { look, places } = readBands(bands);
    select.value = look;
    if (look !== shownLook) {
      shownLook = look;
      shown = LOOKS[look].sliders.map(bandSlider);
      show(sliders, ...shown.map(({ element }) => element));
    }
    for (const [i, { input, output }] of shown.entries()) {
      input.max = `${dataset.x.length - 1}`;
      input.valueAsNumber = sampleFrom(places[i], dataset);
      input.ariaValueText = output.textContent = placeText(places[i], dataset);
    }
  }
  return { select, sliders, update };
}

/**
 * The look that these bands have, and the x of each of its sliders.
 * @param {Quantity[] | undefined} bands
 */
function readBands(bands = []) {
  const { x0, x1 } = bands[0]?.mean ?? {};
  if (x0 !== undefined && x1 !== undefined) return { look: "range", places: [x0, x1] };
  const places = bands.flatMap(({ value }) => value?.x ?? []);
  return { look: { 1: "one", 3: "colour" }[places.length] ?? "all", places };
}

/**
 * The first sample at or after x, or else the last.
 * @type {(place: number, dataset: Dataset) => number}
 */
const sampleFrom = (place, { x }) =>
  x.findIndex((sample, j) => sample >= place || j === x.length - 1);

/**
 * Colour starts as the eye would see it, where x spans the wavelengths of light in nanometres.
 * @type {(look: string, dataset: Dataset) => number[]}
 */
function firstPlaces(look, dataset) {
  const { x } = dataset;
  const isLight =
    x[0] > 200 && VISIBLE_NANOMETRES.every((nm) => x[0] <= nm && nm <= x[x.length - 1]);
  if (look === "colour" && isLight)
    return VISIBLE_NANOMETRES.map((nm) => x[sampleFrom(nm, dataset)]);
  return LOOKS[look].shares.map((share) => x[Math.round(share * (x.length - 1))]);
}
