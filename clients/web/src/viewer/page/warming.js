import { html } from "../dom.js";

const POLL_MS = 3000;
const NOT_READY = 503;

/**
 * Says why a server that has just been installed is slow, until it has compiled its kernels.
 * @param {URL} base
 * @param {AbortSignal} signal
 */
export function warmingNote(base, signal) {
  const title = "The server is compiling its kernels. Later starts do not need to.";
  const text = "Warming up: slow for about a minute";
  const note = html("p", { class: "warming", role: "status", title, hidden: true }, text);

  async function look() {
    const reply = await fetch(new URL("readyz", base), { signal }).catch(() => undefined);
    note.hidden = reply?.status !== NOT_READY;
    if (!note.hidden) setTimeout(look, POLL_MS);
  }
  look();
  return note;
}
