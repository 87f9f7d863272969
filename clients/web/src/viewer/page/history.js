import { button, dialog, dropdown, field, toggle } from "../controls.js";
import { html, show } from "../dom.js";
import { counted, messageOf, whole } from "../format.js";
import { changeCounts } from "../panels/auto.js";
import { historyPanel } from "../panels/history.js";
import { labelOf } from "../panels/history-tree.js";

/** @import { Client, Dataset, ReplayedNode } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

const SHOWN_IDS = 10;
const PAGE_NODES = 25;

/**
 * The history as the page has it, which unlike a notebook's widget can reach other datasets.
 * @param {App} app
 * @param {Client} client
 * @param {boolean} readOnly
 */
export function pageHistory(app, client, readOnly) {
  const replay = button("Replay…", () => replayDialog(app, client), { class: "link" });
  /** @param {Dataset} dataset */
  const historyOf = ({ name, version }) => client.history(name, { expectedVersion: version });
  return historyPanel(app, historyOf, readOnly, replay);
}

/**
 * Runs the history on another dataset, and reports what changes.
 * @param {App} app
 * @param {Client} client
 */
async function replayDialog({ root, store }, client) {
  const { name: source = "", version: expectedVersion } = store.state.dataset ?? {};
  const [choices, status, body] = [html("div", { class: "stack" }), html("p"), html("tbody")];
  const heads = ["Node", "Here", "There", "Change"].map((th) => html("th", { scope: "col" }, th));
  const table = html("table", { hidden: true }, html("thead", {}, html("tr", {}, ...heads)), body);
  const more = button("More", () => run(pageToken), { hidden: true });
  const named = toggle("Named selections only", () => run());
  dialog(
    root,
    "Replay the history",
    choices,
    html("div", { class: "replay" }, table),
    status,
    more,
  );
  let [target, pageToken, turn] = ["", "", 0];

  async function run(from = "") {
    if (!target) return;
    const own = ++turn;
    if (!from) show(body);
    [status.textContent, more.hidden] = ["Replaying…", true];
    const wanted = { target, namedOnly: named.input.checked, idLimit: SHOWN_IDS };
    try {
      const page = await client
        .history(source, { expectedVersion })
        .replay({ ...wanted, pageSize: PAGE_NODES, pageToken: from });
      if (own !== turn) return;
      body.append(...page.nodes.map(row));
      pageToken = page.nextPageToken;
      [table.hidden, more.hidden] = [!body.rows.length, !pageToken];
      status.textContent = `Replayed ${counted(body.rows.length, "node")}. Lines are matched by id.`;
    } catch (error) {
      if (own === turn) status.textContent = messageOf(error);
    }
  }

  try {
    const others = (await client.datasets()).filter(({ name }) => name !== source);
    const names = others.map(({ name }) => /** @type {[string, string]} */ ([name, name]));
    const chooser = dropdown("On dataset", [["", "Choose…"], ...names], (name) => {
      target = name;
      run();
    });
    if (others.length) show(choices, field("On dataset", chooser), named.element);
    else status.textContent = "There is no other dataset. Open the newer file first.";
  } catch (error) {
    status.textContent = messageOf(error);
  }
}

/** @param {ReplayedNode} replayed */
function row({ node, sourceCount, targetCount, problems, ...change }) {
  /** @type {(verb: string, ids: string[], count: number) => HTMLElement | false} */
  const some = (verb, ids, count) =>
    count > 0 &&
    html("p", { class: "muted" }, `${verb} ${ids.join(", ")}${count > ids.length ? ", …" : ""}`);
  const about = [
    node && labelOf(node),
    some("Adds", change.addedIds, change.addedCount),
    some("Drops", change.removedIds, change.removedCount),
    ...problems.map(({ step, message }) =>
      html("p", { class: "problem" }, `Step ${step + 1}: ${message}`),
    ),
  ];
  return html(
    "tr",
    {},
    html("td", {}, ...about),
    html("td", {}, whole(sourceCount)),
    html("td", {}, whole(targetCount)),
    html("td", {}, changeCounts(change.addedCount, change.removedCount)),
  );
}
