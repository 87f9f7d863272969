import { connect, LinebrushError } from "../../client/index.js";
import { button } from "../controls.js";
import { html, show } from "../dom.js";
import { messageOf } from "../format.js";
import { forgetToken, keepToken, takeToken, tokenForm } from "./access.js";
import { browse } from "./browse.js";
import { brand, message } from "./screens.js";

const RETRY_MS = 1000;
const BASE = new URL(".", location.href); // The server may stand behind a proxy, under any path.

let visit = new AbortController();

/** Starts the page afresh with the token that is at hand. */
async function start() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const token = takeToken(BASE);
  if (!token) return askForToken(false);
  const client = connect(BASE, token);
  try {
    const [datasets, info] = await Promise.all([
      client.datasets({ signal }),
      client.info({ signal }),
    ]);
    const onRefused = () => askForToken(true);
    const names = datasets.map(({ name }) => name);
    await browse({ client, base: BASE, names, readOnly: info.readOnly, signal, onRefused });
  } catch (error) {
    if (signal.aborted) return;
    const { status, code } = error instanceof LinebrushError ? error : { status: "", code: 0 };
    if (status === "UNAUTHENTICATED") return askForToken(true);
    if (status !== "UNAVAILABLE") {
      return showOnly(
        message("The viewer cannot start", messageOf(error), button("Try again", start)),
      );
    }
    const title = code ? "The server is starting" : "The server does not answer";
    showOnly(message(title, "This page opens as soon as it is ready."));
    setTimeout(() => signal.aborted || start(), RETRY_MS);
  }
}

/** @param {boolean} refused */
function askForToken(refused) {
  visit.abort();
  if (refused) forgetToken(BASE);
  const form = tokenForm(refused, (token) => {
    keepToken(BASE, token);
    start();
  });
  showOnly(form);
  form.querySelector("input")?.focus();
}

/** @param {Element} screen */
function showOnly(screen) {
  show(document.body, html("header", { class: "top" }, brand()), screen);
}

document.body.classList.toggle("dark", matchMedia("(prefers-color-scheme: dark)").matches);
addEventListener("hashchange", start);
showOnly(html("div", { class: "screen" }, html("p", { class: "loading" }, "Loading…")));
start();
