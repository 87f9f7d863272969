// The chains that take one click: the choices at the y axis, and the presets for spectra.

import { kindOf, TRANSFORMS, windowFor } from "./transforms.js";

/** @import { Dataset, Transform } from "../../client/index.js" */
/** @import { Range } from "../store.js" */
/** @import { Kind } from "./transforms.js" */

/**
 * @typedef {object} Choice
 * @property {Kind} kind
 * @property {string} label
 * @property {string} hint
 * @property {Kind[]} [replaces] Those that would hide its effect, or leave it few values.
 */

/** @type {Choice[]} */
export const CHOICES = [
  { kind: "log", label: "Log", hint: "Equal ratios take equal room", replaces: ["standardize"] },
  {
    kind: "standardize",
    label: "Standardised",
    hint: "Each line less its mean, over its deviation",
    replaces: ["rebase"],
  },
  {
    kind: "rebase",
    label: "Rebased",
    hint: "Each line starts at 100",
    replaces: ["standardize"],
  },
  { kind: "difference", label: "Changes", hint: "The change from each sample to the next" },
  { kind: "smooth", label: "Smoothed", hint: "A moving average" },
];

/** @type {Kind[]} The order that makes sense, whichever is clicked first. */
const ORDER = ["smooth", "rebase", "log", "difference", "standardize"];

/** @type {(transform: Transform, choice: Choice) => boolean} */
export const isChoice = (transform, { kind }) =>
  kindOf(transform) === kind && !transform.smooth?.derivative;

/**
 * The chain with a choice switched on or off.
 * @type {(chain: Transform[], choice: Choice, dataset: Dataset, range: Range) => Transform[]}
 */
export function toggled(chain, choice, dataset, range) {
  const others = chain.filter((one) => !isChoice(one, choice));
  if (others.length < chain.length) return others;
  const { kind, replaces = [] } = choice;
  const kept = chain.filter((one) => !replaces.includes(kindOf(one)));
  const later = kept.findIndex((one) => ORDER.indexOf(kindOf(one)) > ORDER.indexOf(kind));
  const added = { [kind]: TRANSFORMS[kind].initial?.(dataset, range) ?? {} };
  return kept.toSpliced(later < 0 ? kept.length : later, 0, added);
}

/** @type {(dataset: Dataset, derivative: number) => Transform[]} */
const standardisedDerivative = (dataset, derivative) => [
  { smooth: { window: windowFor(dataset, 5, 21), order: 2, derivative } },
  { standardize: {} },
];

/** @type {{ label: string, hint: string, chain: (dataset: Dataset) => Transform[] }[]} */
export const PRESETS = [
  {
    label: "Baseline",
    hint: "Less the rubber-band baseline, and scaled to length 1",
    chain: () => [{ baseline: { method: "rubberband" } }, { unitNorm: {} }],
  },
  {
    label: "1st derivative",
    hint: "The Savitzky–Golay first derivative, standardised",
    chain: (dataset) => standardisedDerivative(dataset, 1),
  },
  {
    label: "2nd derivative",
    hint: "The Savitzky–Golay second derivative, standardised",
    chain: (dataset) => standardisedDerivative(dataset, 2),
  },
];
