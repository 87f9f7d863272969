import { html } from "../dom.js";
import { message } from "./screens.js";

// The token is kept in the browser, so that links work in a new tab without carrying it.

/** @type {string | null} */
let remembered = null;

/** @param {URL} base */
const keyOf = (base) => `linebrush token ${base.pathname}`;

/** @type {<T>(use: (storage: Storage) => T) => T | null} */
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null; // Storage can be switched off.
  }
}

/**
 * @param {URL} base
 * @param {string} token
 */
export function keepToken(base, token) {
  remembered = token;
  stored((storage) => storage.setItem(keyOf(base), token));
}

/** @param {URL} base */
export function forgetToken(base) {
  const [key, refused] = [keyOf(base), remembered];
  remembered = null;
  // Another tab may have brought a newer one.
  stored((storage) => storage.getItem(key) === refused && storage.removeItem(key));
}

/**
 * The token in the address, which is taken out of it, or else the one that was kept.
 * @param {URL} base
 */
export function takeToken(base) {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const given = fragment.get("token");
  if (given) {
    keepToken(base, given);
    fragment.delete("token");
    history.replaceState(null, "", `#${fragment}`);
  }
  remembered ??= stored((storage) => storage.getItem(keyOf(base)));
  return remembered;
}

/**
 * @param {boolean} refused Whether a token was tried already.
 * @param {(token: string) => void} submit
 */
export function tokenForm(refused, submit) {
  const input = html("input", {
    type: "password",
    required: true,
    "aria-label": "Token",
    autocomplete: "off",
  });
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    submit(input.value.trim());
  }
  return message(
    "Enter the server's token",
    "The server printed where to find it when it started: in a file, or in its LINEBRUSH_TOKEN.",
    html(
      "form",
      { onsubmit },
      input,
      html("button", { type: "submit", class: "button primary" }, "Open"),
    ),
    refused && html("p", { class: "problem", role: "alert" }, "The server refused that token."),
  );
}
