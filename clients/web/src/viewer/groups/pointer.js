import { dragOf } from "./drags.js";
import { run } from "./edits.js";
import { GRIP, partsOf } from "./geometry.js";
import { sizeOf } from "./labels.js";

/** @import { Figure } from "./figure.js" */
/** @import { Bar, Geometry } from "./geometry.js" */

/** @typedef {{ x: number, y: number }} Point */

const CLICK_PIXELS = 3;

/**
 * A click picks a bar. A drag edits the bars that it starts on, or else picks those that it passes.
 * @param {Figure} figure
 */
export function followPointer(figure) {
  const { element, chart } = figure;
  /** @type {{ start: Point, click: () => void, begin: () => (to: Point) => void, move?: (to: Point) => void } | undefined} */
  let press;

  /** @param {PointerEvent} event */
  function pointOf({ clientX, clientY }) {
    const { left, top } = element.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  /** @type {(bar: Bar | undefined, event: PointerEvent) => number[]} */
  function clicked(bar, { shiftKey, ctrlKey, metaKey }) {
    const { picked, grouping } = chart;
    if (!bar) return [];
    if (shiftKey && picked.length && Math.max(picked[0], bar.number) < sizeOf(grouping)) {
      return run(picked[0], bar.number);
    }
    if (!(shiftKey || ctrlKey || metaKey)) return [bar.number];
    const others = picked.filter((number) => number !== bar.number);
    return others.length < picked.length ? others : [...picked, bar.number];
  }

  /** @type {(geometry: Geometry, start: Point, bar: Bar | undefined, held: string | undefined) => (to: Point) => void} */
  function editing(geometry, start, bar, held) {
    if (!held && bar && !chart.picked.includes(bar.number)) chart.pick([bar.number]);
    const picked = chart.pickedGroups;
    const groups = held || !bar ? picked : [...new Set([bar.number, ...picked])];
    const middle =
      (geometry.bars[Math.min(...groups)].left + geometry.bars[Math.max(...groups)].right) / 2;
    const side = (held ? Number(held) : start.x - middle) < 0 ? -1 : 1;
    const category = held || !bar ? undefined : categoryAt(geometry, bar, start.y);
    const drag = dragOf(geometry, groups, side, category);
    return (to) => {
      figure.proposal = drag(to.x - start.x, to.y - start.y);
      figure.mark();
    };
  }

  /** @type {(geometry: Geometry, start: Point) => (to: Point) => void} */
  const banding = (geometry, start) => (to) => {
    const [left, right] = [Math.min(start.x, to.x), Math.max(start.x, to.x)];
    const passed = geometry.bars.filter((bar) => bar.right > left && bar.left < right);
    chart.pick(passed.map((bar) => bar.number));
  };

  element.addEventListener("pointerdown", (event) => {
    const { geometry } = figure;
    if (event.button || !geometry || !chart.current) return;
    const start = pointOf(event);
    const bar = geometry.barAt(start.x);
    const held =
      /** @type {Element} */ (event.target).closest(".grip")?.getAttribute("data-held") ??
      undefined;
    const grabbed = held || (bar && isOn(geometry, bar, start.y, chart.picked));
    press = {
      start,
      click: () => chart.pick(clicked(bar, event)),
      begin: () => (grabbed ? editing(geometry, start, bar, held) : banding(geometry, start)),
    };
    element.setPointerCapture(event.pointerId);
  });

  element.addEventListener("pointermove", (event) => {
    const [point, { geometry }] = [pointOf(event), figure];
    if (press) {
      const far = Math.hypot(point.x - press.start.x, point.y - press.start.y) > CLICK_PIXELS;
      figure.pointed = undefined;
      if (far) press.move ??= press.begin();
      press.move?.(point);
      return;
    }
    const onHandle = /** @type {Element} */ (event.target).closest(".grip");
    const bar = chart.current && !onHandle ? geometry?.barAt(point.x) : undefined;
    element.classList.toggle(
      "on-bar",
      Boolean(geometry && bar && isOn(geometry, bar, point.y, chart.picked)),
    );
    if (bar === figure.pointed) return;
    figure.pointed = bar;
    figure.mark();
  });

  /** @param {boolean} commit */
  function release(commit) {
    if (!press) return;
    if (commit && !press.move) press.click();
    press = undefined;
    figure.endDrag(commit);
  }
  element.addEventListener("pointerup", () => release(true));
  element.addEventListener("pointercancel", () => release(false));
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !press) return;
    event.stopImmediatePropagation();
    release(false);
  });
  element.addEventListener("pointerleave", () => {
    figure.pointed = undefined;
    figure.mark();
  });
}

/**
 * A low bar is as easy to grab as a tall one, and a picked one anywhere in its column.
 * @type {(geometry: Geometry, bar: Bar, y: number, picked: number[]) => boolean}
 */
function isOn({ counts, top, bottom }, bar, y, picked) {
  const reach = picked.includes(bar.number) ? top : Math.min(bar.top, bottom - GRIP);
  return bar.number < sizeOf(counts.grouping) && y >= reach;
}

/**
 * The part of a merged bar at a height. A thin one wins a little of its neighbours.
 * @type {(geometry: Geometry, bar: Bar, y: number) => string | undefined}
 */
function categoryAt(geometry, bar, y) {
  const { grouping, stack } = geometry.counts;
  if (stack) return undefined; // The parts that are drawn are then the stack's.
  const parts = partsOf(geometry, bar, geometry.selecting ? 0 : 1).map(
    ({ top, bottom }, number) => {
      return {
        number,
        away: Math.abs((top + bottom) / 2 - y),
        reach: Math.max(bottom - top, GRIP) / 2,
      };
    },
  );
  const [part] = parts.filter(({ away, reach }) => away <= reach).sort((a, b) => a.away - b.away);
  return grouping.categories?.[bar.number]?.names[part?.number];
}
