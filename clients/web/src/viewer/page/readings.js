import { html, svg } from "../dom.js";

/** @import { PossibleReading } from "../../client/messages.js" */

const WIDTH = 160;
const HEIGHT = 72;

/**
 * Returns a button that shows what a way of reading the file would give.
 * @param {PossibleReading} reading
 * @param {string} title
 * @param {() => void} choose
 */
export function readingButton(reading, title, choose) {
  return html(
    "button",
    { type: "button", class: "button reading", "aria-label": title, onclick: choose },
    picture(reading),
    html("strong", {}, title),
    html("span", { class: "muted" }, reading.description),
  );
}

/** @param {PossibleReading} reading */
function picture({ x = [], lines = [] }) {
  const paths = lines.map(({ y = [] }) => {
    const points = y.map((height, i) => {
      if (height < 0) return "";
      const point = `${x[i] * WIDTH} ${(1 - height) * HEIGHT}`;
      return y[i - 1] >= 0 ? `L${point}` : `M${point}h0`; // A lone sample shows as a dot.
    });
    return svg("path", { d: points.join("") });
  });
  const viewBox = `-2 -2 ${WIDTH + 4} ${HEIGHT + 4}`;
  return svg("svg", { viewBox, "aria-hidden": "true" }, ...paths);
}
