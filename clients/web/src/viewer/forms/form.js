// A form is a variable after some transforms. The store's `dataset` is described in the form that
// is shown, the service names that form in every call, and `onShownForm` records it in a new step.

/** @import { Brush, Dataset, Quantity, Refinement, Step, Transform } from "../../client/index.js" */

/** @typedef {{ variable?: string, transforms?: Transform[] }} Form A step or a request is one too. */

/**
 * A dataset with the x and the axes of a form. In its stored form it has neither of the extras.
 * @typedef {Dataset & { form?: Form, stored?: Dataset }} ShownDataset
 */

/** @type {Form} */
const AS_STORED = {};

/** @type {(dataset: ShownDataset | undefined) => Dataset | undefined} */
export const storedOf = (dataset) => dataset?.stored ?? dataset;

/** @type {(dataset: ShownDataset | undefined) => Form} */
export const shownForm = (dataset) => dataset?.form ?? AS_STORED;

/**
 * Text that changes whenever the shown values do: with the dataset, its version or its form.
 * @param {ShownDataset | undefined} dataset
 */
export const valuesKey = (dataset) =>
  JSON.stringify([dataset?.name, dataset?.version, dataset?.form]);

/**
 * The form that a message names, in one spelling: without defaults, and with short names.
 * @type {(named: Form, dataset: ShownDataset | undefined) => Form}
 */
export function plainForm({ variable, transforms }, dataset) {
  const isDefault = !variable || variable === storedOf(dataset)?.yAxis?.name;
  return {
    ...(isDefault ? {} : { variable }),
    ...(transforms?.length ? { transforms: transforms.map(plainTransform) } : {}),
  };
}

/** @type {(transform: Transform) => Transform} */
function plainTransform(transform) {
  const [kind = "", given = {}] = Object.entries(transform).find(([, fields]) => fields) ?? [];
  /** @type {Record<string, any>} */
  const fields = { ...given };
  fields.method &&= `${fields.method}`.replace(/^\w+_METHOD_/, "").toLowerCase();
  if (["unspecified", "linear", "mean"].includes(fields.method)) delete fields.method;
  if (fields.order === (fields.derivative ?? 0)) delete fields.order;
  if (!fields.derivative) delete fields.derivative;
  const names = Object.keys(fields).filter((name) => (fields[name] ?? "") !== "");
  return { [kind]: Object.fromEntries(names.sort().map((name) => [name, fields[name]])) };
}

/**
 * Of a link's form, what has the right shape. The server checks what is in it.
 * @param {any} linked
 * @returns {Form}
 */
export function linkedForm(linked) {
  const variable = typeof linked?.variable === "string" ? linked.variable : undefined;
  const listed = Array.isArray(linked?.transforms) ? linked.transforms : [];
  const transforms = listed.filter((/** @type {unknown} */ one) => one instanceof Object);
  return plainForm({ variable, transforms }, undefined);
}

/**
 * The form of the last step that has one.
 * @type {(steps: Step[], dataset: Dataset) => Form}
 */
export const lastForm = (steps, dataset) =>
  steps.map((step) => formOfStep(step, dataset)).findLast(Boolean) ?? AS_STORED;

/** @type {(named: Form, dataset: ShownDataset | undefined) => boolean} */
export const isShown = (named, dataset) =>
  JSON.stringify(plainForm(named, dataset)) === JSON.stringify(shownForm(dataset));

/**
 * A brush or refinement that records the form on which it is drawn, unless it reads no values.
 * @template {Brush | Refinement} Message
 * @param {Message} message
 * @param {ShownDataset | undefined} dataset
 * @returns {Message}
 */
export const onShownForm = (message, dataset) =>
  readsValues(message) ? { ...shownForm(dataset), ...message } : message;

/**
 * The form that a step was drawn on; undefined if it does the same on every form.
 * @type {(step: Step | undefined, dataset: ShownDataset | undefined) => Form | undefined}
 */
export function formOfStep(step, dataset) {
  const message = step?.add ?? step?.remove ?? step?.keep ?? step?.refine;
  return message && readsValues(message) ? plainForm(message, dataset) : undefined;
}

/** @type {(step: Step | undefined, dataset: ShownDataset | undefined) => boolean} */
export function isOnOtherForm(step, dataset) {
  const form = formOfStep(step, dataset);
  return form !== undefined && !isShown(form, dataset);
}

/** @param {Brush | Refinement} message */
function readsValues(message) {
  const { attribute, lines, classes, group, region } = /** @type {Brush} */ (message);
  if (group) return dependsOnForm(group.grouping?.quantity);
  if (region) return dependsOnForm(region.x) || dependsOnForm(region.y);
  return !(attribute || lines || classes);
}

/** @param {Quantity | undefined} quantity */
export const dependsOnForm = (quantity) =>
  quantity?.attribute === undefined && !quantity?.id && !quantity?.lineClass;
