import { dragOf, PIXELS_A_BIN } from "./drags.js";
import { merged, rebinned, run, split } from "./edits.js";
import { sizeOf } from "./labels.js";

/** @import { Edit } from "./chart.js" */
/** @import { Figure } from "./figure.js" */

/** @type {Record<string, [side: -1 | 1, way: number]>} */
const DRAG_KEYS = { "[": [1, -1], "]": [1, 1], "{": [-1, -1], "}": [-1, 1] };

/**
 * All that the pointer can do to the bars, from the keyboard.
 * @param {Figure} figure
 */
export function followKeys(figure) {
  const { element, chart } = figure;
  let [heldSide, moved] = [0, 0];

  /** @type {(side: -1 | 1, way: number) => void} */
  function drag(side, way) {
    const [{ geometry }, groups] = [figure, chart.pickedGroups];
    if (!geometry || !chart.current || !groups.length) return;
    const { left, right } = geometry.bars[groups[0]];
    const stride = geometry.counts.grouping.edges?.length ? PIXELS_A_BIN : right - left;
    moved = (figure.proposal && side === heldSide ? moved : 0) + way * stride;
    heldSide = side;
    figure.proposal = dragOf(geometry, groups, side)(moved, 0);
    figure.mark();
  }

  /** @type {(way: number, event: KeyboardEvent) => void} */
  function step(way, { shiftKey, ctrlKey, metaKey }) {
    const bars = figure.geometry?.bars ?? [];
    const from = figure.pointed ?? bars.find((bar) => bar.number === chart.picked.at(-1));
    const place = from ? bars.indexOf(from) + way : way > 0 ? 0 : bars.length - 1;
    const bar = bars[Math.min(Math.max(place, 0), bars.length - 1)];
    if (!bar) return;
    const anchor = bars.findIndex((one) => one.number === chart.picked[0]);
    figure.proposal = undefined;
    figure.pointed = ctrlKey || metaKey ? bar : undefined;
    if (figure.pointed) return figure.mark();
    const places = run(shiftKey && anchor >= 0 ? anchor : bars.indexOf(bar), bars.indexOf(bar));
    chart.pick(places.map((at) => bars[at].number));
  }

  function toggle() {
    const number = figure.pointed?.number;
    if (number === undefined) return;
    const others = chart.picked.filter((one) => one !== number);
    chart.pick(others.length < chart.picked.length ? others : [...others, number]);
  }

  /** @param {KeyboardEvent} event */
  function actionFor(event) {
    const [key, { grouping, pickedGroups: groups }] = [event.key.toLowerCase(), chart];
    if (!grouping) return undefined;
    const all = sizeOf(grouping) ? run(0, sizeOf(grouping) - 1) : [];
    /** @type {(edit: Edit | undefined) => void} */
    const apply = (edit) => edit && chart.edit(edit);
    /** @param {number} more */
    const recount = (more) => {
      const bins = groups.length ? groups : all;
      apply(rebinned(grouping, bins, Math.max(...bins) - Math.min(...bins) + 1 + more));
    };
    if (key in DRAG_KEYS) return () => drag(...DRAG_KEYS[key]);
    /** @type {Record<string, (() => void) | false>} */
    const moves = {
      arrowleft: () => step(-1, event),
      arrowright: () => step(1, event),
      " ": toggle,
    };
    if (event.ctrlKey || event.metaKey) {
      /** @type {typeof moves} */
      const commands = {
        a: () => chart.pick(all),
        y: () => chart.redo(),
        z: event.shiftKey ? () => chart.redo() : chart.canUndo && (() => chart.undo()),
      };
      return moves[key] ?? commands[key];
    }
    /** @type {typeof moves} */
    const letters = {
      m: () => apply(merged(grouping, groups)),
      s: () => apply(split(grouping, groups)),
      "+": () => recount(1),
      "=": () => recount(1),
      "-": () => recount(-1),
      enter: () => (figure.proposal ? figure.endDrag(true) : chart.brush("new")),
      escape: () => (figure.proposal ? figure.endDrag(false) : chart.pick([])),
    };
    return moves[key] ?? letters[key];
  }

  element.addEventListener("keydown", (event) => {
    const action = !(event.altKey && event.key.startsWith("Arrow")) && actionFor(event);
    if (!action) return;
    event.preventDefault();
    event.stopPropagation(); // Elsewhere these keys choose brushes.
    action();
  });
  element.addEventListener("blur", () => figure.endDrag(false));
}
