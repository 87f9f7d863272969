/** @import { LineClass, Step, StoredClass, SummarizeClassesResponse } from "./messages.js" */

/**
 * The stored classes as a request's `classes`. One that no longer applies keeps its place and its
 * label number, but has no lines.
 * @param {StoredClass[]} stored
 * @returns {LineClass[]}
 */
export function usableClasses(stored) {
  return stored.map(({ definition, problem }) => {
    const own = /** @type {LineClass} */ (definition);
    return problem ? { ...own, steps: [] } : own;
  });
}

/**
 * A step that uses the lines of some classes as its brush. It holds the recipes that decide them.
 * @param {"add" | "remove" | "keep"} action
 * @param {LineClass[]} classes
 * @param {string[]} names
 * @returns {Step}
 */
export function classStep(action, classes, names) {
  // A class takes lines only from those before it, so those before the first chosen do not matter.
  const first = classes.findIndex(({ name }) => names.includes(name));
  return { [action]: { classes: { names } }, classes: classes.slice(Math.max(first, 0)) };
}

const STATISTICS = /** @type {const} */ ([
  "mean",
  "deviation",
  "median",
  "lowerQuartile",
  "upperQuartile",
]);

/**
 * The reply with its gaps, which JSON spells "NaN", as numbers.
 * @param {SummarizeClassesResponse} reply
 */
export function reviveSummaries(reply) {
  for (const summary of reply.classes) {
    for (const name of STATISTICS) summary[name] = summary[name].map(Number);
  }
  return reply;
}
