import { offer, toggle } from "../controls.js";
import { html, show } from "../dom.js";
import { messageOf, whole } from "../format.js";
import { recorder } from "../recorder.js";
import { deleteAction, importAction, savingActions } from "./history-actions.js";

/** @import { HistoryNode } from "../../client/index.js" */
/** @import { HistoryCalls } from "../recorder.js" */
/** @import { App } from "../workspace.js" */

const MOST_ROWS = 300;
const DEEPEST_INDENT = 6;

/**
 * The dataset's tree of recipes. A click checks a node out.
 * @param {App} app
 * @param {(dataset: string) => HistoryCalls} historyOf
 * @param {boolean} readOnly
 * @param {HTMLElement[]} moreActions
 */
export function historyTree(app, historyOf, readOnly, ...moreActions) {
  const { store, recipe } = app;
  const history = () => historyOf(store.state.dataset?.name ?? "");
  const [status, outcome] = [html("p", { class: "problem" }), html("p", { class: "muted" })];
  /** @param {unknown} error */
  const complain = (error) => status.replaceChildren(messageOf(error));
  const trail = recorder(store, historyOf, readOnly, (problem = "") => {
    status.replaceChildren(problem);
    show(outcome);
    refresh();
  });
  const [tree, note] = [
    html("div", { class: "tree", role: "group", "aria-label": "Nodes" }),
    html("p", { class: "muted" }),
  ];
  const texts = /** @type {const} */ (["name", "note"]).map((field) => {
    const label = field === "name" ? "Name this selection" : "Add a note";
    const input = html("input", {
      type: "text",
      placeholder: label,
      "aria-label": label,
      readonly: readOnly,
    });
    input.addEventListener("change", () =>
      attempt(async () => void (await history().update(trail.current(), { [field]: input.value }))),
    );
    return { field, input };
  });
  const panel = { history, trail, attempt };
  const changes = readOnly ? [] : [...importAction(panel), deleteAction(app, panel)];
  const actions = [...savingActions(app, panel), ...moreActions, ...changes];
  const body = html(
    "div",
    { class: "stack", hidden: true },
    tree,
    note,
    ...texts.map(({ input }) => input),
    html("div", { class: "actions history" }, ...actions),
    outcome,
  );
  const opened = toggle("History", (on) => {
    body.hidden = !on;
    refresh().then(() => on && body.scrollIntoView({ block: "nearest" }));
  });

  /** @param {() => Promise<string | void>} work */
  async function attempt(work) {
    show(status);
    show(outcome);
    await work().then((words) => show(outcome, words ?? undefined), complain);
    await refresh();
  }

  /** @param {string} id */
  async function checkOut(id) {
    const { dataset } = store.state;
    const { steps } = await history().node(id);
    if (dataset !== store.state.dataset) return;
    trail.recognise(steps, id);
    recipe.change(steps, -1);
  }

  /** @param {ReturnType<typeof laidOut>[number]} row */
  function nodeButton({ node, depth, grouped }) {
    const kinds = [
      "node",
      node.insight && "insight",
      grouped && "grouped",
      node.name && "named",
      !node.parent && "root",
    ];
    const words = labelOf(node);
    const element = html(
      "button",
      {
        type: "button",
        class: kinds.filter(Boolean).join(" "),
        title: [words, new Date(node.time * 1000).toLocaleString(), node.note].join("\n").trim(),
        "aria-current": node.id === trail.current() && "step",
        onclick: () => checkOut(node.id).catch(complain),
      },
      html("span", { class: "name" }, words),
      html("span", { class: "number" }, whole(node.count)),
    );
    element.style.marginLeft = `${Math.min(depth, DEEPEST_INDENT) * 14}px`;
    return element;
  }

  let turn = 0;
  async function refresh() {
    if (body.hidden || !store.state.dataset) return;
    const own = ++turn;
    const nodes = await history().nodes().catch(complain);
    if (!nodes || own !== turn) return;
    const recent = nodes.filter(
      (node, i) => i >= nodes.length - MOST_ROWS || node.name || node.insight,
    );
    const focused = tree.matches(":focus-within");
    show(tree, ...laidOut(recent).map(nodeButton));
    const row = /** @type {HTMLElement | null} */ (tree.querySelector("[aria-current]"));
    if (row) tree.scrollTop = row.offsetTop - tree.clientHeight / 2;
    if (focused) row?.focus({ preventScroll: true });
    note.hidden = nodes.length > 0 && recent.length === nodes.length;
    note.textContent = nodes.length
      ? `${whole(nodes.length - recent.length)} older nodes are not shown.`
      : "Nothing is recorded yet.";
    const current = nodes.find(({ id }) => id === trail.current());
    for (const { field, input } of texts) {
      input.hidden = !current;
      offer(input, current?.[field] ?? "");
    }
  }

  return html(
    "section",
    { "aria-label": "History" },
    html("header", {}, opened.element),
    status,
    body,
  );
}

/** @param {HistoryNode} node */
export const labelOf = (node) => node.name || node.insight?.description || node.summary;

/**
 * Depth first. A node's newest child carries on in line, and earlier branches are indented.
 * @param {HistoryNode[]} nodes Oldest first.
 */
function laidOut(nodes) {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const grouped = new Set();
  for (const insight of nodes) {
    let node = byId.get(insight.parent);
    for (let left = insight.groupSize; node && left > 0; left--) {
      grouped.add(node);
      node = byId.get(node.parent);
    }
  }
  const rows = [];
  const waiting = nodes
    .filter(({ parent }) => !byId.has(parent))
    .map((node) => ({ node, depth: 0 }))
    .reverse();
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const { node, depth } = next;
    rows.push({ node, depth, grouped: grouped.has(node) });
    const children = nodes.filter(({ parent }) => parent === node.id).reverse();
    waiting.push(...children.map((child, i) => ({ node: child, depth: depth + Math.min(i, 1) })));
  }
  return rows;
}
