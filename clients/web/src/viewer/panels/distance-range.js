import { numberInput, offer, slider, toggle } from "../controls.js";
import { html } from "../dom.js";
import { rounded, snapped } from "../format.js";

/** @import { Refiner } from "./refine.js" */

const STOPS = 400;

/**
 * The min-max slider under the histogram, and grow.
 * @param {Refiner} refiner
 */
export function distanceRange(refiner) {
  let [least, most] = [0, 1];
  const current = () => refiner.current()?.range ?? {};

  /**
   * @param {ReturnType<typeof current>} changes
   * @param {"min" | "max"} [moved] The bound that stops at the other.
   */
  function changed(changes, moved) {
    const range = { ...current(), ...changes };
    if (range.grow) range.max ??= most; // Unbounded, it would take every line.
    if (moved && (range.min ?? 0) > (range.max ?? Infinity)) {
      range[moved] = range[moved === "min" ? "max" : "min"];
    }
    return { range };
  }

  const ends = /** @type {const} */ (["min", "max"]).map((bound) => {
    const label = bound === "min" ? "Least distance" : "Greatest distance";
    const open = bound === "min" ? 0 : STOPS;
    /** @param {number} stop */
    function slide(stop) {
      const step = (most - least) / STOPS;
      const value = stop === open ? undefined : snapped(least + stop * step, step);
      refiner.move(changed({ [bound]: value }, bound));
    }
    const thumb = slider(label, { min: 0, max: STOPS, value: open }, slide, refiner.finish);
    const number = numberInput(label, (value) =>
      refiner.change(changed({ [bound]: value }, bound)),
    );
    return { bound, thumb, number };
  });
  const span = html("div", { class: "span" });
  const grow = toggle("Grow into all lines", (on) =>
    refiner.change(changed({ grow: on || undefined })),
  );
  grow.element.title = "Take every line within the range, also those that were not selected";

  return {
    element: html(
      "div",
      { class: "stack" },
      html(
        "div",
        { class: "two-thumbs" },
        html("div", { class: "track" }, span),
        ...ends.map((end) => end.thumb),
      ),
      html(
        "div",
        { class: "bounds" },
        ends[0].number,
        html("span", { class: "muted" }, "to"),
        ends[1].number,
      ),
      grow.element,
    ),
    /** @param {number[]} edges */
    update(edges) {
      [least, most] = [edges[0], edges[edges.length - 1]];
      const [low, high] = ends.map(({ bound, thumb, number }) => {
        const limit = bound === "min" ? least : most;
        const value = current()[bound];
        thumb.valueAsNumber = (((value ?? limit) - least) / (most - least)) * STOPS;
        thumb.ariaValueText = `${rounded(Number(value ?? limit))}`;
        number.placeholder = `${rounded(limit)}`;
        offer(number, `${value ?? ""}`);
        return thumb.valueAsNumber / STOPS;
      });
      Object.assign(span.style, { left: `${low * 100}%`, right: `${(1 - high) * 100}%` });
      ends[0].thumb.classList.toggle("on-top", low > 0.5); // So that they can always be parted
      grow.input.checked = Boolean(current().grow);
    },
  };
}
