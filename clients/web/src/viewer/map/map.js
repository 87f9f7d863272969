import { button, dropdown, iconButton, popup, segments } from "../controls.js";
import { html } from "../dom.js";
import { whole } from "../format.js";
import { quantityTitle } from "../quantities/catalogue.js";
import { quantityEditor } from "../quantities/editor.js";
import { bandControls } from "./bands.js";
import { COMPONENTS, chooseForMap } from "./choices.js";
import { mapFigure } from "./figure.js";
import { MapModel } from "./model.js";

/** @import { View } from "../dock.js" */
/** @import { App } from "../workspace.js" */

/**
 * Each line as a point, placed by two quantities, or a cube as its image.
 * @param {App} app
 * @returns {View}
 */
export function mapView(app) {
  const { store } = app;
  const model = new MapModel(app);
  const kinds = dropdown(
    "Kind of map",
    [
      ["spatial", ""],
      ["scatter", "Quantities"],
    ],
    (kind) => model.choose(kind === "spatial" ? undefined : COMPONENTS),
  );
  const axes = [axisMenu(app, model, "x", "Across"), axisMenu(app, model, "y", "Up")];
  const bands = bandControls(store);
  const shapes = segments(
    "Shape of a region",
    [
      ["box", "Box"],
      ["loop", "Loop", "Draw a lasso around the points"],
    ],
    (shape) => chooseForMap(store, { lasso: shape === "loop" }),
  );
  const reset = iconButton("fit", "Show all of the map", () => model.showAll());
  const note = html("p", { class: "view-note", role: "status" });
  const unseen = html("p", { class: "map-unseen" });
  unseen.title = "They lie outside the view, or lack one of the two quantities";
  const menus = axes.flatMap(({ elements }) => elements);
  const element = html(
    "div",
    { class: "map-view" },
    html("header", {}, kinds, ...menus, bands.select, shapes.element, reset),
    bands.sliders,
    html("div", { class: "view-body" }, mapFigure(app, model), unseen, note),
  );

  model.addEventListener("change", () => {
    const { dataset, map } = store.state;
    if (!dataset || !map?.open) return;
    const { usual, isImage, problem, obstacle } = model;
    element.ariaBusy = `${model.isBusy}`;
    kinds.hidden = !usual || usual.kind === "MAP_KIND_SCATTER";
    kinds.options[0].text = usual?.kind === "MAP_KIND_IMAGE" ? "Image" : "Places";
    kinds.value = model.isSpatial ? "spatial" : "scatter";
    for (const axis of axes) axis.update();
    bands.select.hidden = bands.sliders.hidden = !isImage;
    if (isImage) bands.update(dataset, map.bands);
    shapes.update(map.lasso ? "loop" : "box");
    if (note.textContent !== (obstacle || problem)) note.textContent = obstacle || problem;
    note.classList.toggle("problem", !obstacle);
    const hidden = isImage || obstacle ? 0 : model.picture?.reply.hiddenCount;
    unseen.textContent = hidden ? `${whole(hidden)} not shown` : "";
  });

  return {
    label: "Map",
    hint: "Each line as a point, placed by two quantities, or a cube as its image",
    symbol: "map",
    element,
    keys: ["map"],
    isOpen: ({ map }) => Boolean(map?.open),
    setOpen: (open) => chooseForMap(store, { open }),
  };
}

/**
 * The title of one axis, which opens the choice of its quantity.
 * @type {(app: App, model: MapModel, axis: "x" | "y", label: string) => { elements: HTMLElement[], update: () => void }}
 */
function axisMenu({ store }, model, axis, label) {
  const editor = quantityEditor(label, (quantity) => {
    if (model.plane) model.choose({ ...model.plane, [axis]: quantity });
  });
  const opener = button("", () => {}, { class: `button axis-title ${axis}` });
  const [title] = opener.children;
  title.className = "name";
  return {
    elements: [opener, popup(opener, editor.element)],
    update() {
      const { dataset, steps } = store.state;
      const quantity = model.plane?.[axis];
      opener.hidden = !quantity || model.isImage;
      if (!dataset || !quantity) return;
      title.textContent = quantityTitle(quantity, dataset);
      opener.title = opener.ariaLabel = `${label}: ${title.textContent}`;
      editor.update(quantity, dataset, steps);
    },
  };
}
