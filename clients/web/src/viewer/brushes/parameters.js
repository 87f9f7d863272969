import { rounded } from "../format.js";
import { withinBulk } from "../forms/bulk.js";
import { brushOf, reportOf } from "./tools.js";

/** @import { State } from "../store.js" */

/**
 * A step's parameter, if it has one: its value, and that as a place from 0 to 1 on a slider.
 * @param {State} state
 * @param {number} index
 */
export function parameterOf(state, index) {
  const { dataset, steps } = state;
  const brush = brushOf(steps[index]);
  const parameter = brush?.tool.parameter;
  if (!dataset || !brush || !parameter) return undefined;
  const { field, label, linear } = parameter;
  const [least, most] = parameter.range(withinBulk(dataset, state.formFacts));
  const given = brush.fields[field] ?? parameter.initial?.(dataset);
  /** @type {number} */
  const value = given ?? rounded(reportOf(state, index)?.tolerance ?? least);
  const place = linear
    ? (value - least) / (most - least)
    : Math.log(Math.max(value, least) / least) / Math.log(most / least);
  return {
    label,
    value,
    place,
    whole: field === "count",
    /** @param {number} at */
    valueAt(at) {
      const exact = linear ? least + (most - least) * at : least * (most / least) ** at;
      return field === "count" ? Math.round(rounded(exact)) : rounded(exact);
    },
    /**
     * The recipe with another value, or with the default.
     * @param {number | undefined} wanted
     */
    set(wanted = parameter.initial?.(dataset)) {
      const most = parameter.most?.(dataset) ?? Infinity;
      const bounded = wanted && Math.min(Math.max(wanted, 0), most);
      const chosen = field === "count" ? Math.max(Math.round(bounded ?? 1), 1) : bounded;
      return steps.with(index, brush.changed({ [field]: chosen }));
    },
  };
}
