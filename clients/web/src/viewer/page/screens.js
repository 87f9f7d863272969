import { button } from "../controls.js";
import { html } from "../dom.js";

/** @import { Child } from "../dom.js" */

export function brand() {
  return html(
    "h1",
    {},
    html("img", { src: "web/icon.svg", alt: "" }),
    html("span", {}, "linebrush"),
  );
}

/**
 * What stands in place of the workspace when there is nothing to brush.
 * @param {string} title
 * @param {string} text
 * @param {Child[]} actions
 */
export function message(title, text, ...actions) {
  const parts = [html("h2", {}, title), html("p", { class: "muted" }, text), ...actions];
  return html("div", { class: "screen" }, html("div", { class: "message" }, ...parts));
}

/** @param {(() => void) | undefined} chooseFile Undefined if the token only reads. */
export function emptyScreen(chooseFile) {
  if (!chooseFile) return message("This server has no datasets", "Your token cannot add any.");
  return message(
    "Drop a file to begin",
    "Time series, spectra or a table: CSV, Parquet, Arrow, Excel, NumPy, JSON, NetCDF, HDF5, " +
      "MATLAB, TIFF, ARFF, .ts, .tsf or ENVI (both files). Zip a Zarr store or a folder of spectra.",
    button("Choose a file", chooseFile, { class: "button primary" }),
  );
}
