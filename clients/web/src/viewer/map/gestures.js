import { followDrags, partOf, pixelOf, wheelTurn } from "../plot/drags.js";
import { heldMode } from "../plot/gestures.js";
import { ARROWS, PAN_PIXELS, STEP_PIXELS, ZOOMS } from "../plot/keys.js";
import { grabbedRegion, shownRegion, withRegion } from "./regions.js";

/** @import { Point } from "../../client/index.js" */
/** @import { Gesture } from "../plot/drags.js" */
/** @import { App } from "../workspace.js" */
/** @import { MapModel } from "./model.js" */

/**
 * Mouse, pen, touch and keys on the map, which do what they do on the plot.
 * @param {App} app
 * @param {MapModel} model
 * @param {{ surface: HTMLElement, area: HTMLElement }} elements The map with its axes, and without.
 * @param {(pixel: Point | undefined) => void} point Names the line at a pixel.
 */
export function followMapGestures(app, model, { surface, area }, point) {
  const { store, recipe, embedded } = app;

  /** @type {(event: PointerEvent, start: Point) => Gesture | undefined} */
  function begin(event, start) {
    const { scale } = model;
    if (!scale) return undefined;
    const inMargin = start.x < -8 || start.y > scale.height + 8;
    if (store.state.tool === "pan" || (event.button !== 0 && !event.ctrlKey) || inMargin) {
      return { move: (to, from) => model.move(from, to) };
    }
    const held = heldMode(event);
    const state = { ...store.state, mode: held ?? store.state.mode };
    const part = held ? undefined : partOf(event);
    if (part && (part.name !== "inside" || state.mode === "new")) {
      const edit = grabbedRegion(state.steps[part.index], part.name, model, scale);
      store.set({ active: part.index });
      return {
        move: ({ x, y }) =>
          recipe.move(state.steps.with(part.index, edit(x - start.x, y - start.y))),
      };
    }
    const stroke = [start];
    return {
      move(to) {
        stroke.push(to);
        recipe.move(...withRegion(state, model, scale, stroke));
      },
      click: () => store.set({ active: -1 }),
    };
  }

  const isDragging = followDrags(
    recipe,
    { surface, area },
    {
      begin,
      point,
      tap: point,
      pinch: (from, to, magnification) => model.move(from, to, magnification),
    },
  );
  surface.addEventListener("blur", () => point(undefined));

  /** @param {WheelEvent} event */
  function turn(event) {
    if (embedded && !surface.matches(":focus") && !event.ctrlKey) return; // The notebook scrolls.
    event.preventDefault();
    if (isDragging()) return;
    const pixel = pixelOf(event, area);
    model.move(pixel, pixel, wheelTurn(event).magnification);
  }
  surface.addEventListener("wheel", turn, { passive: false });

  surface.addEventListener("keydown", (event) => {
    if (!mapKey(app, model, event)) return;
    event.preventDefault();
    event.stopPropagation(); // The plot has its own use for 0.
  });
}

/**
 * Does with the keyboard what the pointer does, and tells whether the key was one of the map's.
 * @type {(app: App, model: MapModel, event: KeyboardEvent) => boolean}
 */
function mapKey({ store, recipe }, model, event) {
  const { scale } = model;
  const { state } = store;
  const { key } = event;
  if (!scale) return false;
  const centre = { x: scale.width / 2, y: scale.height / 2 };
  if (key === "Enter") {
    const corners = [-24, 24].map((reach) => ({ x: centre.x + reach, y: centre.y + reach }));
    const placing = { ...state, mode: heldMode(event) ?? state.mode };
    recipe.change(...withRegion(placing, model, scale, corners));
  } else if ((event.ctrlKey && !event.altKey) || event.metaKey) {
    return false;
  } else if (key in ARROWS && shownRegion(state, model, state.active)) {
    const imagePixel = model.isImage ? 1 / scale.xPerPixel : 0;
    const length = Math.max(event.altKey ? 1 : STEP_PIXELS, imagePixel);
    const [right, down] = ARROWS[key].map((sign) => sign * length);
    const part = event.shiftKey ? "se" : "outline";
    const edit = grabbedRegion(state.steps[state.active], part, model, scale);
    recipe.nudge(state.steps.with(state.active, edit(right, down)));
  } else if (key in ARROWS) {
    const [right, down] = ARROWS[key];
    model.move({ x: right * PAN_PIXELS, y: down * PAN_PIXELS }, { x: 0, y: 0 });
  } else if (key in ZOOMS) {
    model.move(centre, centre, ZOOMS[key]);
  } else if (key === "0") {
    model.showAll();
  } else {
    return false;
  }
  return true;
}
