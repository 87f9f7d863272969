/** @import { State } from "./store.js" */

/**
 * A watcher that draws, and during a gesture does so only once for each frame of the screen.
 * @param {(state: State) => void} draw
 * @returns {(state: State) => void}
 */
export function byFrame(draw) {
  let frame = 0;
  return (state) => {
    cancelAnimationFrame(frame);
    if (state.moving) frame = requestAnimationFrame(() => draw(state));
    else draw(state);
  };
}
