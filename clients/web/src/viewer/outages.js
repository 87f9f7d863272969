import { FORM_CALLS } from "./forms/form-calls.js";

/** @import * as api from "../client/index.js" */
/** @import { StreamOptions } from "../client/stream.js" */
/** @import { Store } from "./store.js" */
/** @import { Service } from "./workspace.js" */

/** @typedef {<T>(call: () => Promise<T>, signal?: AbortSignal) => Promise<T>} Patiently */

const RETRY_MS = 1000;

/**
 * Whether a call failed because its dataset was replaced or deleted.
 * @param {{ reason?: string }} error
 */
export const isStale = ({ reason }) =>
  reason === "DATASET_REPLACED" || reason === "DATASET_NOT_FOUND";

/**
 * Returns a function that repeats a call until the server is there to answer it.
 * @param {AbortSignal} ending
 * @param {() => void} onStale Called if the answer is that the dataset was replaced or deleted.
 * @returns {Patiently}
 */
export function patience(ending, onStale) {
  return async (call, signal) => {
    for (;;) {
      try {
        return await call();
      } catch (/** @type {any} */ error) {
        if (isStale(error)) onStale();
        if (error.status !== "UNAVAILABLE") throw error;
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
        if (ending.aborted || signal?.aborted) throw error;
      }
    }
  };
}

/**
 * The service as the viewer's parts use it. Every request expects the version of the dataset that
 * is shown, and waits out an outage, so no part shows another version's numbers or stays failed.
 * Since calls are repeated, they must be safe to repeat. A request that reads values gets the form
 * that is shown, unless it has `transforms` of its own.
 * @param {Service} service
 * @param {Store} store
 * @param {Patiently} patiently
 * @returns {Service}
 */
export function guarded(service, store, patiently) {
  /** @type {(call: string | symbol, request: any) => any} */
  function pinned(call, request) {
    const { dataset } = store.state;
    if (!dataset || request?.dataset !== dataset.name) return request;
    const form = FORM_CALLS.includes(String(call)) && !request.transforms ? dataset.form : {};
    return { ...form, ...request, expectedVersion: dataset.version };
  }

  /** @param {StreamOptions} [options] */
  function stream({ onReply, onError, ...options } = {}) {
    /** @type {WeakMap<object, api.BrushRequest>} Callers know their frames by identity. */
    const originals = new WeakMap();
    const original = (/** @type {api.BrushRequest} */ frame) => originals.get(frame) ?? frame;
    const opened = service.stream({
      ...options,
      onReply: onReply && ((reply, frame) => onReply(reply, original(frame))),
      onError: onError && ((error, frame) => onError(error, original(frame))),
    });
    const send = opened.send.bind(opened);
    opened.send = (frame) => {
      const calls = Object.entries(frame).map(([name, request]) => [name, pinned(name, request)]);
      const sent = Object.fromEntries(calls);
      originals.set(sent, frame);
      return send(sent);
    };
    return opened;
  }

  return new Proxy(service, {
    get(/** @type {any} */ target, name) {
      if (name === "stream") return stream;
      return (/** @type {unknown} */ request, /** @type {{ signal?: AbortSignal }} */ options) => {
        const sent = pinned(name, request);
        return patiently(() => target[name](sent, options), options?.signal);
      };
    },
  });
}
