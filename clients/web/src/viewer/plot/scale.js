import { snapped } from "../format.js";

/** @import { Dataset, Point, Variable } from "../../client/index.js" */
/** @import { Range, State } from "../store.js" */

const CLOCK_UNITS = [86_400, 3600, 60];

/** Where lines pass a parallel axis on which they have no value. */
export const MISSING_Y = -0.07;

/** Between data units and CSS pixels from the plot's top left corner. */
export class Scale {
  #dated;
  #samples;

  /** @param {Pick<State, "range" | "size"> & Partial<State>} state */
  constructor({ dataset, range, size, reversed }) {
    this.#samples = dataset?.x ?? [];
    this.reversed = reversed && !dataset?.axes.length;
    this.#dated = dataset?.xAxis?.scale === "SCALE_DATE";
    this.range = range;
    this.width = size.width;
    this.height = size.height;
    this.xPerPixel = (range.x1 - range.x0) / size.width;
    this.yPerPixel = (range.y1 - range.y0) / size.height;
  }

  /** The screen, as the API takes it. */
  get view() {
    return { ...this.range, width: this.width, height: this.height };
  }

  /** @param {number} x */
  left(x) {
    return this.#mirrored((x - this.range.x0) / this.xPerPixel);
  }

  /**
   * Between pixels from the left edge and pixels from the least x.
   * @param {number} pixels
   */
  #mirrored(pixels) {
    return this.reversed ? this.width - pixels : pixels;
  }

  /**
   * The points, each moved to its nearest sample unless that leaves them no width.
   * @param {Point[]} points
   */
  onSamples(points) {
    const moved = points.map(({ x, y }) => ({ x: nearestSample(this.#samples, x), y }));
    return moved[0].x === moved[moved.length - 1].x ? points : moved;
  }

  /** The pixels from one sample to the next, on average. */
  get samplePixels() {
    const x = this.#samples;
    return (x[x.length - 1] - x[0]) / (x.length - 1) / this.xPerPixel || 0;
  }

  /** @param {number} y */
  top(y) {
    return (this.range.y1 - y) / this.yPerPixel;
  }

  /** @param {Point} point */
  pixel({ x, y }) {
    return { x: this.left(x), y: this.top(y) };
  }

  /**
   * Without digits finer than a pixel, which would only clutter a recipe.
   * @param {Point} pixel
   */
  data({ x, y }) {
    const exact = this.range.x0 + this.#mirrored(x) * this.xPerPixel;
    const unit = this.#dated && CLOCK_UNITS.find((seconds) => seconds <= this.xPerPixel);
    return {
      x: unit ? Math.round(exact / unit) * unit : snapped(exact, this.xPerPixel),
      y: snapped(this.range.y1 - y * this.yPerPixel, this.yPerPixel),
    };
  }

  /**
   * The range in which what is now at `from` lies at `to`, magnified by the factors.
   * @param {Point} from
   * @param {Point} to
   * @param {number} [across]
   * @param {number} [up]
   * @returns {Range}
   */
  moved(from, to, across = 1, up = across) {
    const { range } = this;
    const [start, end] = [from, to].map(({ x }) => this.#mirrored(x) / this.width);
    const [x0, x1] = zoomed(range.x0, range.x1, start, end, across);
    const [y1, y0] = zoomed(range.y1, range.y0, from.y / this.height, to.y / this.height, up);
    return { x0, x1, y0, y1 };
  }
}

/** @type {(start: number, end: number, from: number, to: number, factor: number) => number[]} */
function zoomed(start, end, from, to, factor) {
  const span = (end - start) / factor;
  const first = start + (end - start) * from - span * to;
  const resolvable = Math.abs(span) > Math.max(Math.abs(first) * 1e-12, 1e-290);
  return resolvable && Number.isFinite(first + span) ? [first, first + span] : [start, end];
}

/** @type {(samples: number[], x: number) => number} */
export const nearestSample = (samples, x) =>
  samples.find((sample, j) => !(samples[j + 1] - x < x - sample)) ?? x;

/** @param {Dataset} dataset */
export const isParallel = (dataset) => dataset.kind === "DATASET_KIND_PARALLEL";

/**
 * All of the data, with a little room around it.
 * @param {Dataset} dataset
 * @param {number} [axes] How many parallel axes are shown.
 * @returns {Range}
 */
export function wholeRange(dataset, axes = dataset.axes.length) {
  const parallel = isParallel(dataset);
  const [x0, x1] = parallel ? padded({ min: 0, max: axes - 1 }, 0.035) : padded(dataset.xAxis, 0);
  const [y0, y1] = padded(dataset.yAxis, parallel ? 0.05 : 0.02);
  return { x0, x1, y0: parallel && dataset.gapFraction ? MISSING_Y - 0.03 : y0, y1 };
}

/**
 * @param {Pick<Variable, "min" | "max"> | undefined} axis
 * @param {number} share
 */
function padded(axis, share) {
  const { min = 0, max = 0 } = axis ?? {};
  const room = min < max ? (max - min) * share : Math.max(0.5, Math.abs(min) / 1000);
  return [min - room, max + room];
}

/**
 * The value in its own units at a height, from 0 to 1, of a parallel axis.
 * @param {Variable} axis
 * @param {number} height
 */
export function axisValue({ min = 0, max = 0, scale, zeroAt = 0 }, height) {
  if (scale !== "SCALE_LOG") return min + (max - min) * height;
  const value = min * (max / min) ** height;
  return value <= zeroAt ? 0 : value;
}

/**
 * The inverse of `axisValue`.
 * @param {Variable} axis
 * @param {number} value
 */
export function axisHeight({ min = 0, max = 0, scale, zeroAt = 0 }, value) {
  if (min === max) return 0.5;
  if (scale === "SCALE_LOG") return Math.log((value || zeroAt) / min) / Math.log(max / min);
  return (value - min) / (max - min);
}
