import { messageOf } from "./format.js";
import { valuesKey } from "./forms/form.js";
import { isStale } from "./outages.js";

/** @import { Store } from "./store.js" */

/**
 * Keeps an answer up to date: one call at a time, and then one more if anything has moved on.
 * Answers about values that are no longer shown are dropped.
 * @template Request, Reply
 * @param {Store} store
 * @param {object} parts
 * @param {() => Request | undefined} parts.wanted Undefined while nothing is.
 * @param {(request: Request) => Promise<Reply>} parts.call
 * @param {(reply: Reply, request: Request) => void} parts.take It may be a little behind.
 * @param {(problem: string, request: Request) => void} [parts.fail]
 * @returns {{ update: () => void, isBusy: () => boolean }}
 */
export function latestAnswer(store, { wanted, call, take, fail }) {
  let asked = "";
  let isAsking = false;
  /** @param {Request} request */
  const keyOf = (request) => JSON.stringify([request, valuesKey(store.state.dataset)]);

  async function update() {
    const request = wanted();
    if (request === undefined) asked = "";
    if (request === undefined || isAsking || keyOf(request) === asked) return;
    asked = keyOf(request);
    isAsking = true;
    const values = valuesKey(store.state.dataset);
    const deliver = await call(request).then(
      (reply) => () => take(reply, request),
      (error) => () => isStale(error) || fail?.(messageOf(error), request),
    );
    isAsking = false;
    if (values === valuesKey(store.state.dataset)) deliver();
    else asked = "";
    update();
  }

  function isBusy() {
    const request = wanted();
    return request !== undefined && (isAsking || keyOf(request) !== asked);
  }
  return { update, isBusy };
}
