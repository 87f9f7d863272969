import { button } from "../controls.js";
import { html, show } from "../dom.js";
import { startAsking } from "../examples/answers.js";
import { messageOf, whole } from "../format.js";
import { onShownForm } from "../forms/form.js";

/** @import { Step } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

const SURE = 0.8; // With less confidence, questions are offered first.

/**
 * In the colours in which a preview draws those lines.
 * @type {(added: number, removed: number) => HTMLElement}
 */
export function changeCounts(added, removed) {
  return html(
    "span",
    { class: "changes" },
    added > 0 && html("span", { class: "added" }, `+${whole(added)}`),
    added > 0 && removed > 0 && " ",
    removed > 0 && html("span", { class: "removed" }, `−${whole(removed)}`),
    !added && !removed && html("span", { class: "muted" }, "no change"),
  );
}

/** @param {number} confidence */
function confidenceText(confidence) {
  const odds = `about ${Math.min(Math.max(Math.round(10 * confidence), 1), 9)} times in 10`;
  if (confidence >= 0.95) return "It is sure: a change like this nearly always helps.";
  return `It is ${confidence >= SURE ? "fairly sure" : "unsure"}: a change like this helps ${odds}.`;
}

/**
 * Automatic refinement, which shows what it would change before it does.
 * @param {App} app
 */
export function autoRefinement(app) {
  const { store, recipe, service } = app;
  const proposal = html("div", { class: "proposal stack", role: "status", hidden: true });
  /** @type {Step[] | undefined} */
  let proposed;

  function dismiss() {
    if (proposed && store.state.preview === proposed) store.set({ preview: undefined });
    proposed = undefined;
    proposal.hidden = true;
  }

  function askInstead() {
    dismiss();
    startAsking(app);
  }

  async function propose() {
    const { dataset } = store.state;
    if (!dataset) return;
    const steps = [...store.state.steps, { refine: onShownForm({ auto: {} }, dataset) }];
    [proposed, proposal.hidden] = [steps, false];
    show(proposal, html("p", { class: "muted" }, "Looking for the group that was meant…"));
    try {
      const { reports } = await service.select({ dataset: dataset.name, steps });
      if (proposed !== steps) return;
      const { added, removed, explanation, confidence } = reports[steps.length - 1];
      const isSure = (confidence ?? 0) >= SURE;
      const apply = button("Apply", () => recipe.change(steps, -1), {
        class: isSure ? "button primary" : "button",
      });
      const ask = button("Answer a few questions", askInstead, {
        class: added + removed ? "button primary" : "button",
      });
      const actions =
        added + removed
          ? [html("p", {}, changeCounts(added, removed)), button("Cancel", dismiss), apply]
          : [button("OK", dismiss)];
      show(
        proposal,
        html("p", {}, explanation),
        confidence !== undefined && html("p", { class: "muted" }, confidenceText(confidence)),
        !isSure && ask,
        html("div", { class: "actions" }, ...actions),
      );
      if (added + removed) store.set({ preview: steps });
    } catch (error) {
      if (proposed === steps) show(proposal, html("p", { class: "problem" }, messageOf(error)));
    }
  }

  store.watch(["steps", "dataset"], dismiss);
  // A suggestion under the pointer borrows the plot, and gives it back.
  store.watch(["preview"], ({ preview }) => {
    if (!preview && proposed && proposal.querySelector(".changes"))
      store.set({ preview: proposed });
  });
  const title = "Drop strays and add missed lines, after showing which";
  return { opener: button("Auto", propose, { class: "button small", title }), proposal };
}
