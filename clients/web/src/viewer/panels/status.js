import { button, iconButton } from "../controls.js";
import { html, show } from "../dom.js";

/** @import { App } from "../workspace.js" */

/**
 * Says, over the plot, why it is blank or behind.
 * @param {App} app
 */
export function statusLayer({ store }) {
  const banners = html("div", { class: "banners", role: "status" });
  const loading = html("p", { class: "loading" }, "Drawing…");
  store.watch(["connection", "failure", "notice"], ({ connection, failure, notice }) =>
    show(
      banners,
      connection === "reconnecting" &&
        html("p", { class: "banner waiting" }, "Disconnected. Trying to reach the server…"),
      failure && html("p", { class: "banner error" }, failure),
      notice &&
        html(
          "p",
          { class: "banner" },
          ...(typeof notice === "string"
            ? [notice]
            : [notice.text, button(notice.label, notice.act, { class: "link" })]),
          iconButton("close", "Dismiss", () => store.set({ notice: "" })),
        ),
    ),
  );
  store.watch(["steps"], ({ steps, notice }) => {
    if (typeof notice !== "string" && notice.steps !== steps) store.set({ notice: "" });
  });
  store.watch(["result", "failure", "connection"], ({ result, failure, connection }) => {
    loading.hidden = Boolean(result || failure) || connection === "reconnecting";
  });
  return html("div", { class: "status" }, html("div", { class: "activity" }), banners, loading);
}
