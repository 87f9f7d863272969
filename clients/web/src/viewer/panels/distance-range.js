import { slider, toggle } from "../controls.js";
import { html } from "../dom.js";
import { rounded, snapped } from "../format.js";
import { rangeInput } from "./range-input.js";

/** @import { Histogram, RangeRefinement } from "../../client/index.js" */
/** @import { Refiner } from "./refinement.js" */

const STOPS = 400;
const BOUNDS = /** @type {const} */ (["min", "max"]);
const LABELS = ["Least distance", "Greatest distance"];

/**
 * The min-max slider under the histogram, and grow.
 * @param {Refiner} refiner
 */
export function distanceRange(refiner) {
  /** @type {Histogram} */
  let histogram = { edges: [0, 1], counts: [], datasetCounts: [], outside: 0 };
  const current = () => refiner.current()?.range ?? {};
  const limits = () => ({ min: histogram.edges[0], max: histogram.edges.at(-1) ?? 1 });

  /** @param {RangeRefinement} changes */
  function changed(changes) {
    const range = { ...current(), ...changes };
    // Unbounded, growing would take every line.
    if (range.grow) range.max ??= Math.max(bestReach(histogram), range.min ?? 0);
    return { range };
  }

  /** @type {(bound: "min" | "max", stop: number) => void} */
  function slide(bound, stop) {
    const { min = -Infinity, max = Infinity, grow } = current();
    const step = (limits().max - limits().min) / STOPS;
    const value = snapped(limits().min + stop * step, step);
    const open = bound === "min" ? stop === 0 : stop === STOPS && !grow;
    const stopped = bound === "min" ? Math.min(value, max) : Math.max(value, min);
    refiner.move(changed({ [bound]: open ? undefined : stopped }));
  }

  const thumbs = BOUNDS.map((bound, end) => {
    const stops = { min: 0, max: STOPS, value: end * STOPS };
    return slider(LABELS[end], stops, (stop) => slide(bound, stop), refiner.finish);
  });
  const typed = rangeInput(
    {
      labels: LABELS,
      open: true,
      check: ({ min = 0, max = 0 }) => Math.min(min, max) < 0 && "A distance is 0 or more.",
    },
    (range) => refiner.change(changed(range)),
  );
  const span = html("div", { class: "span" });
  const track = html("div", { class: "two-thumbs" }, html("div", { class: "track" }, span));
  track.append(...thumbs);
  const grow = toggle("Grow into all lines", (on) =>
    refiner.change(changed({ grow: on || undefined })),
  );
  grow.element.title = "Take every line within the range, also those that were not selected";

  return {
    element: html("div", { class: "stack distances" }, track, typed.element, grow.element),
    /** @param {Histogram} latest */
    update(latest) {
      histogram = latest;
      const { min: least, max: most } = limits();
      const [low, high] = BOUNDS.map((bound, end) => {
        const value = Number(current()[bound] ?? limits()[bound]);
        thumbs[end].valueAsNumber = (most > least ? (value - least) / (most - least) : end) * STOPS;
        thumbs[end].ariaValueText = `${rounded(value)}`;
        typed.inputs[end].placeholder = `${rounded(limits()[bound])}`;
        return thumbs[end].valueAsNumber / STOPS;
      });
      typed.update(current());
      Object.assign(span.style, { left: `${low * 100}%`, right: `${(1 - high) * 100}%` });
      thumbs[0].classList.toggle("on-top", low > 0.5); // So that they can always be parted
      grow.input.checked = Boolean(current().grow);
    },
  };
}

/**
 * The distance within which all lines are most like the selection, by the Jaccard index. The
 * greatest distance would not do: one stray line takes it past most of the dataset.
 * @param {Histogram} histogram
 */
function bestReach({ edges, counts, datasetCounts }) {
  const total = counts.reduce((sum, count) => sum + count, 0);
  let selected = 0;
  let unselected = 0;
  const likeness = counts.map((count, bin) => {
    selected += count;
    unselected += datasetCounts[bin] - count;
    return selected / (total + unselected);
  });
  const edge = edges[likeness.indexOf(Math.max(...likeness)) + 1];
  const margin = (edges[1] - edges[0]) / 100; // So that rounding leaves out no line on the edge
  return margin ? snapped(edge + margin, margin) : edge;
}
