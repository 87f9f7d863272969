import { html, show, svg } from "../dom.js";
import { drawBars } from "./bars.js";
import { geometryOf } from "./geometry.js";
import { followKeys } from "./keys.js";
import { columns, handles, placeLabel, proposed, summaryOf } from "./marks.js";
import { followPointer } from "./pointer.js";

/** @import { Chart } from "./chart.js" */
/** @import { Proposal } from "./drags.js" */
/** @import { Bar, Heights, Geometry } from "./geometry.js" */

/**
 * @typedef {object} Figure What the pointer and the keys act on.
 * @property {HTMLElement} element
 * @property {Chart} chart
 * @property {Geometry | undefined} geometry
 * @property {Bar | undefined} pointed The bar under the pointer, or at the keyboard's cursor.
 * @property {Proposal | undefined} proposal
 * @property {() => void} mark Draws all that is not the bars themselves.
 * @property {(commit: boolean) => void} endDrag
 */

/**
 * The bars, and all that can be done to them directly.
 * @param {Chart} chart
 * @param {() => Heights} heights
 * @param {AbortSignal} signal
 */
export function barFigure(chart, heights, signal) {
  const [under, bars, over] = [svg("g"), svg("g"), svg("g")];
  const label = html("output", { class: "live", "aria-live": "polite" });
  const name = "Bars. Arrow keys pick, brackets drag, M merges, S splits, Enter applies.";
  const element = html(
    "div",
    { class: "bars", tabindex: 0, role: "application", "aria-label": name },
    svg("svg", { "aria-hidden": "true" }, under, bars, over),
    label,
  );

  /** @type {Figure} */
  const figure = {
    element,
    chart,
    geometry: undefined,
    pointed: undefined,
    proposal: undefined,
    mark() {
      const { geometry, proposal, pointed } = figure;
      const known = geometry && chart.current ? geometry.bars : [];
      const picked = known.filter((bar) => chart.picked.includes(bar.number));
      const told = pointed && !picked.includes(pointed) ? [pointed] : picked;
      label.hidden = !geometry || !(proposal || told.length);
      for (const layer of [under, over]) show(layer);
      if (!geometry) return;
      for (const [i, bar] of [...bars.querySelectorAll(".bar")].entries()) {
        bar.classList.toggle("faded", picked.length > 0 && !picked.includes(geometry.bars[i]));
      }
      show(under, ...columns(geometry, pointed ? [pointed] : [], "pointed"));
      under.append(...columns(geometry, picked, "picked"));
      show(over, ...(proposal ? proposed(geometry, proposal) : handles(geometry, picked)));
      if (label.hidden) return;
      const { left, right } = proposal?.outline ?? {
        left: told[0].left,
        right: told.at(-1)?.right,
      };
      const text = proposal?.label ?? summaryOf(geometry, told);
      placeLabel(label, geometry, text, (left + Number(right)) / 2);
    },
    endDrag(commit) {
      const edit = commit && figure.proposal?.edit;
      figure.proposal = undefined;
      if (edit) chart.edit(edit);
      else figure.mark();
    },
  };

  function draw() {
    const [{ counts, selecting }, { geometry }] = [chart, figure];
    const size = { width: element.clientWidth, height: element.clientHeight };
    const same = geometry?.counts === counts && geometry?.heights === heights();
    if (!same || JSON.stringify(size) !== element.dataset.size) {
      element.dataset.size = JSON.stringify(size);
      figure.geometry =
        counts && size.width ? geometryOf(counts, size, heights(), selecting) : undefined;
      figure.pointed = figure.proposal = undefined;
      show(bars, ...(figure.geometry ? drawBars(figure.geometry) : []));
    }
    figure.mark();
  }

  const observer = new ResizeObserver(draw);
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
  chart.addEventListener("change", draw);
  followPointer(figure);
  followKeys(figure);
  return { element, draw };
}
