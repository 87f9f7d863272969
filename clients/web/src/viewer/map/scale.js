import { snapped } from "../format.js";
import { Scale } from "../plot/scale.js";

/** @import { DescribeMapResponse, Point } from "../../client/index.js" */
/** @import { Range, State } from "../store.js" */

/** Between a map's units and its CSS pixels. In an image y runs down, so y0 is the greater. */
export class MapScale extends Scale {
  /** @param {Point} pixel */
  data({ x, y }) {
    return {
      x: snapped(this.range.x0 + x * this.xPerPixel, this.xPerPixel),
      y: snapped(this.range.y1 - y * this.yPerPixel, Math.abs(this.yPerPixel)),
    };
  }
}

/**
 * All of a cube, whose pixels are centred on whole numbers, with row 0 at the top.
 * @type {(cube: DescribeMapResponse) => Range}
 */
export const wholeImage = ({ rows, columns }) => ({
  x0: -0.5,
  x1: columns - 0.5,
  y0: rows - 0.5,
  y1: -0.5,
});

/**
 * An image's range, widened about its middle until its pixels are square.
 * @type {(range: Range, size: State["size"]) => Range}
 */
export function squared({ x0, x1, y0, y1 }, { width, height }) {
  const perPixel = Math.max((x1 - x0) / width, Math.abs(y0 - y1) / height);
  const middle = { x: (x0 + x1) / 2, y: (y0 + y1) / 2 };
  const reach = { x: (perPixel * width) / 2, y: (perPixel * height) / 2 };
  return {
    x0: middle.x - reach.x,
    x1: middle.x + reach.x,
    y0: middle.y + reach.y,
    y1: middle.y - reach.y,
  };
}
