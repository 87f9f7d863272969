import { html, show, svg } from "../dom.js";
import { counted, rounded } from "../format.js";
import { themedDistanceColour } from "../plot/colours.js";

/** @import { Cluster, Histogram, Interval } from "../../client/index.js" */

const [WIDTH, HEIGHT] = [288, 84];

/** The distances from the median line, coloured as the lines are. */
export function histogramBars() {
  const label = "Histogram of distances from the median line";
  const box = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" };
  const chart = svg("svg", { class: "histogram", role: "img", "aria-label": label, ...box });
  const caption = html(
    "figcaption",
    {},
    html("span", {}, "Distance from the median"),
    html("span", {}, "log count"),
  );
  return {
    element: html("figure", {}, caption, chart),
    /**
     * @param {Histogram} histogram
     * @param {Interval[]} kept
     * @param {boolean} grown Whether the lines that growing draws from are shown too.
     * @param {Cluster[]} clusters
     */
    update({ edges, counts, datasetCounts }, kept, grown, clusters) {
      const tallest = Math.log1p(Math.max(...(grown ? datasetCounts : counts)));
      const pitch = WIDTH / counts.length;
      /** @type {(bin: number, count: number, kind: string) => SVGElement} */
      function bar(bin, count, kind) {
        const [low, high] = [edges[bin], edges[bin + 1]];
        // On a logarithmic scale, since the few stray lines are the ones to be seen.
        const height = (Math.log1p(count) / tallest) * HEIGHT;
        const inside = kept.some(({ min = 0, max = Infinity }) => min <= high && max >= low);
        const place = { x: bin * pitch + 0.5, y: HEIGHT - height, width: pitch - 1, height, rx: 1 };
        const look = {
          fill: themedDistanceColour((low + high) / 2, edges),
          class: inside ? kind : `${kind} left-out`,
        };
        const title = `${counted(count, "line")} from ${rounded(low)} to ${rounded(high)}`;
        return svg("rect", { ...place, ...look }, svg("title", {}, title));
      }
      const cuts = clusters.slice(1).map((cluster, i) => {
        const cut = (clusters[i].max + cluster.min) / 2;
        const x = ((cut - edges[0]) / (edges[1] - edges[0])) * pitch;
        return svg("line", { x1: x, x2: x, y1: 0, y2: HEIGHT });
      });
      show(
        chart,
        ...(grown ? datasetCounts.map((count, bin) => bar(bin, count, "reachable")) : []),
        ...counts.map((count, bin) => bar(bin, count, "bar")),
        ...cuts,
      );
    },
  };
}
