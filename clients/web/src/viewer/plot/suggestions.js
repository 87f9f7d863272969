import { brushOf } from "../brushes/tools.js";
import { iconButton } from "../controls.js";
import { html, show } from "../dom.js";
import { changeCounts } from "../panels/auto.js";
import { isSketching, offering } from "../predictions.js";
import { Scale } from "./scale.js";

/** @import { State } from "../store.js" */
/** @import { App } from "../workspace.js" */

const SHOWN = 3;
const GAP_PIXELS = 20;

/**
 * The best suggestions, beside the last brush.
 * @param {App} app
 */
export function suggestionCard(app) {
  const { store } = app;
  const list = html("div");
  const close = iconButton("close", "Stop suggesting", () => store.set({ suggesting: false }));
  const header = html("header", {}, html("h3", {}, "Did you mean"), close);
  const attributes = { class: "floating suggestions", role: "group", "aria-label": "Suggestions" };
  const card = html("div", attributes, header, list);
  let shown = "";

  /** @param {State} state */
  function update(state) {
    const { suggestions, suggesting, moving, refining, proposing, steps } = state;
    const others = suggestions?.predictions.filter((each) => each.notPredicted + each.notSelected);
    const best = others?.slice(0, SHOWN) ?? [];
    const occupied = moving || refining || proposing || state.accepted?.steps === steps;
    card.hidden = !suggesting || occupied || isSketching(state) || !best.length;
    // While patterns are still being found, the same three must not be rebuilt under the pointer.
    const text = JSON.stringify(best);
    if (text !== shown) {
      shown = text;
      const buttons = best.map((prediction) =>
        html(
          "button",
          { type: "button", ...offering(app, prediction) },
          html("span", { class: "words" }, prediction.description),
          changeCounts(prediction.notSelected, prediction.notPredicted),
        ),
      );
      show(list, ...buttons);
    }
    if (card.hidden) return;
    const scale = new Scale(state);
    const points = steps.map((step) => brushOf(step)?.points ?? []).findLast((all) => all.length);
    const pixels = points?.map((point) => scale.pixel(point)) ?? [{ x: scale.width, y: 0 }];
    const [xs, ys] = [pixels.map(({ x }) => x), pixels.map(({ y }) => y)];
    const [after, room] = [Math.max(...xs) + GAP_PIXELS, scale.width - card.offsetWidth];
    const x = after <= room ? after : Math.min(...xs) - GAP_PIXELS - card.offsetWidth;
    // Off a corner, since straight beside the brush run the very lines that it selects.
    const [below, lowest] = [Math.max(...ys) + GAP_PIXELS, scale.height - card.offsetHeight];
    const above = Math.min(...ys) - GAP_PIXELS - card.offsetHeight;
    const y = Math.min(above >= 0 || below > lowest ? above : below, lowest);
    card.style.translate = `${Math.max(0, Math.min(x, room))}px ${Math.max(0, y)}px`;
  }

  store.watch(
    [
      "suggestions",
      "suggesting",
      "moving",
      "refining",
      "proposing",
      "tool",
      "active",
      "range",
      "size",
    ],
    update,
  );
  return card;
}
