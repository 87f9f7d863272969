// What requests and steps need to know of the classes in the store.

import { classStep, usableClasses } from "../../client/index.js";

/** @import { LineClass, Quantity, Step, StoredClass } from "../../client/index.js" */
/** @import { Mode, State } from "../store.js" */

/** @typedef {StoredClass & { definition: Required<Pick<LineClass, "name" | "color" | "steps">> }} Class */

/** @type {Class[]} The store's `classes` until the server has listed them. */
export const NOT_LISTED = [];

/** @type {Quantity} */
export const BY_CLASS = { lineClass: {} };

/** @type {(one: Class) => string} */
export const nameOf = (one) => one.definition.name;

/**
 * The `classes` of a picture or a map; undefined if none of them is to be seen.
 * @param {State} state
 * @returns {LineClass[] | undefined}
 */
export function drawnClasses(state) {
  const shown = shownClasses(state);
  if (!shown.length) return undefined;
  return usableClasses(state.classes).map((definition, place) =>
    shown.includes(state.classes[place]) ? definition : { ...definition, hidden: true },
  );
}

/**
 * The classes that apply to the dataset, and that the user has not hidden.
 * @param {State} state
 */
export const shownClasses = ({ classes, hiddenClasses }) =>
  classes.filter(({ id, problem }) => !problem && !hiddenClasses.includes(id));

/**
 * The `classes` of a request or a step with these quantities; undefined unless one goes by class.
 * @type {(state: State, ...quantities: (Quantity | undefined)[]) => LineClass[] | undefined}
 */
export const classesFor = ({ classes }, ...quantities) =>
  quantities.some((quantity) => quantity?.lineClass) ? usableClasses(classes) : undefined;

/**
 * The recipe with a step that uses a class as its brush or, without one, the lines of no class.
 * @type {(state: Pick<State, "steps" | "classes">, mode: Mode, chosen?: Class) => Step[]}
 */
export function withClass({ steps, classes }, mode, chosen) {
  const action = mode === "new" ? "add" : mode;
  const all = usableClasses(classes);
  const step = chosen
    ? classStep(action, withoutSiblings(all, chosen.definition), [nameOf(chosen)])
    : unclassifiedStep(action, all);
  if (mode === "new") return [step];
  // With nothing selected yet all lines are shown, so those are what is removed or kept from.
  return [...(steps.length || mode === "add" ? steps : [{ invert: {} }]), step];
}

/** @type {(action: "add" | "remove" | "keep", classes: LineClass[]) => Step} */
function unclassifiedStep(action, classes) {
  let name = "No class";
  while (classes.some((one) => one.name === name)) name += "’";
  // A class of all lines that comes first gets those that no other takes.
  return classStep(action, [{ name, steps: [{ invert: {} }] }, ...classes], [name]);
}

/**
 * Leaves out the other classes of the same split. They take no line from the chosen one, and each
 * holds all centres, which would go along with every frame of a drag.
 * @type {(classes: LineClass[], chosen: LineClass) => LineClass[]}
 */
function withoutSiblings(classes, chosen) {
  const own = centreOf(chosen);
  return classes.filter((one) => {
    const other = centreOf(one);
    return !own || other?.split !== own.split || other.number === own.number;
  });
}

/**
 * If a class ends by choosing a centre, that centre's number and the rest of its recipe as text.
 * @param {LineClass} definition
 */
function centreOf({ steps = [] }) {
  const brush = steps.length === 1 ? steps[0].add : steps.at(-1)?.keep;
  if (!brush?.centres) return undefined;
  const { chosen = 0, ...centres } = brush.centres;
  return { number: chosen, split: JSON.stringify([steps.slice(0, -1), { ...brush, centres }]) };
}

/**
 * A name for a new class.
 * @param {Class[]} classes
 */
export function freeName(classes) {
  let number = classes.length + 1;
  while (classes.some((one) => nameOf(one) === `Class ${number}`)) number += 1;
  return `Class ${number}`;
}
