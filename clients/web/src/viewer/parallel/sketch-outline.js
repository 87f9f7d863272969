import { actionOf } from "../brushes/tools.js";
import { svg } from "../dom.js";
import { pathThrough } from "../plot/paths.js";
import { MISSING_Y } from "../plot/scale.js";
import { middleOf, sketchPoints } from "./sketch.js";

/** @import { Scale } from "../plot/scale.js" */
/** @import { State } from "../store.js" */
/** @import { SketchPoint, Span } from "./sketch.js" */

export const HALF_BOX_PIXELS = 7;
const ROOM_FOR_ENDS = 22;
const ON_MISSING = { low: MISSING_Y - 0.015, high: MISSING_Y + 0.015 };

/**
 * A step's sketch. Its parts are `sketch`, `upper` and `lower` for all of it, and `point`, `top`
 * and `bottom`, each with the numbers of a condition and a span, for one interval.
 * @type {(state: State, index: number, scale: Scale) => SVGElement[]}
 */
export function sketchOutline(state, index, scale) {
  const points = sketchPoints(state, state.steps[index]);
  if (!points.length) return [];
  const active = index === state.active;
  const strands = Math.max(1, ...points.map(({ spans }) => spans.length));
  /** @type {(strand: number, height: (span: Span) => number) => { x: number, y: number }[]} */
  const along = (strand, height) =>
    points.map(({ place, spans }) =>
      scale.pixel({ x: place, y: height(spans[strand] ?? spans.at(-1) ?? ON_MISSING) }),
    );
  const bands = Array.from({ length: points.length > 1 ? strands : 0 }, (_, strand) => {
    const [upper, lower] = [along(strand, (s) => s.high), along(strand, (s) => s.low)];
    const edges = pathThrough(upper) + pathThrough(lower);
    const middle = pathThrough(along(strand, middleOf));
    /** @type {(d: string, part: string) => SVGElement} */
    const reach = (d, part) => svg("path", { d, class: "reach", "data-part": part });
    return [
      svg("path", { d: `${pathThrough([...upper, ...lower.toReversed()])}Z`, class: "inside" }),
      svg("path", { d: edges + middle, class: "halo" }),
      svg("path", { d: edges, class: "edge side" }),
      svg("path", { d: middle, class: "edge" }),
      active && reach(pathThrough(upper), `upper ${strand}`),
      active && reach(pathThrough(lower), `lower ${strand}`),
      reach(middle, "sketch"),
    ];
  });
  const boxes = points.flatMap((point) =>
    pointMarks(point, scale, active, active && state.pins.includes(point.axis.name)),
  );
  const classes = `brush ranges ${actionOf(state.steps[index])}${active ? " active" : ""}`;
  return [svg("g", { class: classes, "data-step": index }, ...bands.flat(), ...boxes)];
}

/** @type {(point: SketchPoint, scale: Scale, active: boolean, pinned: boolean) => SVGElement[]} */
function pointMarks({ index, place, spans, condition }, scale, active, pinned) {
  const x = scale.left(place);
  return [...spans, ...(condition.missing ? [ON_MISSING] : [])].map((span, strand) => {
    const [top, bottom] = [scale.top(span.high), scale.top(span.low)];
    const [cy, height] = [(top + bottom) / 2, Math.max(bottom - top, 6)];
    const across = { x: x - HALF_BOX_PIXELS, width: 2 * HALF_BOX_PIXELS };
    const part = (/** @type {string} */ name) => ({ "data-part": `${name} ${index} ${strand}` });
    /** @type {(name: string, y: number) => SVGElement | false} */
    const end = (name, y) =>
      active &&
      span !== ON_MISSING &&
      svg("rect", { ...across, y, height: 10, class: "end", ...part(name) });
    const inset = height > ROOM_FOR_ENDS ? 4 : 0; // A narrow box is resized from outside.
    return svg(
      "g",
      { class: pinned ? "point pinned" : "point" },
      svg("rect", { ...across, y: cy - height / 2, height, rx: 3, class: "box", ...part("point") }),
      end("top", cy - height / 2 - 10 + inset),
      end("bottom", cy + height / 2 - inset),
      active && svg("circle", { cx: x, cy, r: pinned ? 4 : 2.5 }),
    );
  });
}
