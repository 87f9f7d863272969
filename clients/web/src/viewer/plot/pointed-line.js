import { show, svg } from "../dom.js";
import { valuesKey } from "../forms/form.js";
import { latestAnswer } from "../latest.js";
import { onPlot } from "../parallel/layout.js";
import { linePath } from "./paths.js";
import { Scale } from "./scale.js";

/** @import { Line } from "../../client/index.js" */
/** @import { App } from "../workspace.js" */

/**
 * The line that is pointed at in the table or on the map.
 * @param {App} app
 */
export function pointedLine({ store, service }) {
  const marks = svg("g", { class: "hovered pointed-line" });
  /** @type {Line | undefined} */
  let fetched;

  function knownLine() {
    const { dataset, pointed } = store.state;
    const given = pointed?.of === valuesKey(dataset) ? pointed.line : undefined;
    const lines = [given, fetched];
    return pointed && lines.find((line) => line?.index === pointed.index);
  }

  const answers = latestAnswer(store, {
    wanted() {
      const { dataset, pointed } = store.state;
      if (!dataset || !pointed || knownLine()) return undefined;
      const steps = [{ add: { lines: { indices: [pointed.index] } } }];
      return { dataset: dataset.name, steps, include: { polylines: 1 } };
    },
    call: (request) => service.select(request),
    take({ polylines }) {
      fetched = polylines[0];
      draw();
    },
  });

  function draw() {
    const { state } = store;
    const line = knownLine();
    if (!line || state.hover?.line || !state.size.width) return show(marks);
    const d = linePath(...onPlot(state, line.values), new Scale(state));
    show(marks, svg("path", { d, class: "halo" }), svg("path", { d }));
  }

  store.watch(["dataset"], () => {
    fetched = undefined;
    store.set({ pointed: undefined });
  });
  store.watch(["pointed", "hover", "axes", "range", "size"], () => {
    answers.update();
    draw();
  });
  return marks;
}
