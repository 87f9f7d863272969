/**
 * A text that the browser keeps for this server. Storage can be full or switched off, and then
 * nothing is kept.
 * @param {"localStorage" | "sessionStorage"} place For all tabs, or for this one.
 * @param {URL} base
 * @param {string} kind
 * @param {string} [dataset]
 */
export function kept(place, base, kind, dataset = "") {
  const key = `linebrush ${kind} ${base.pathname}${dataset}`;

  /** @type {<T>(use: (storage: Storage) => T) => T | null} */
  function attempt(use) {
    try {
      return use(window[place]);
    } catch {
      return null;
    }
  }

  return {
    get: () => attempt((storage) => storage.getItem(key)),
    /** @param {string} text */
    set: (text) => attempt((storage) => storage.setItem(key, text)),
    remove: () => attempt((storage) => storage.removeItem(key)),
  };
}
