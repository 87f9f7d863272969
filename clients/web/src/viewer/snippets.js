import { shownForm } from "./forms/form.js";

/** @import { Step } from "../client/index.js" */
/** @import { Snippet } from "./workspace.js" */

/** @type {Snippet} */
export const AS_JSON = {
  label: "JSON",
  note: "The steps, as the API and linebrush select --steps take them.",
  text: ({ steps }) =>
    listed(
      steps.map((step) => JSON.stringify(step)),
      "  ",
    ),
};

/** @type {Snippet} */
export const AS_RECIPE = {
  label: "Python",
  note: "The recipe, for any dataset's select.",
  text: ({ steps }) => `import linebrush as lb\n\n${recipeCode(steps)}\n`,
};

/** @type {Snippet} */
export const AS_SCRIPT = {
  label: "Python",
  note: "For a server elsewhere, set LINEBRUSH_ADDRESS (its gRPC address) and LINEBRUSH_TOKEN.",
  text(state) {
    const form = Object.entries(shownForm(state.dataset));
    const given = ["recipe", ...form.map(([name, value]) => `${name}=${python(value)}`)].join(", ");
    return `${AS_RECIPE.text(state)}selection = lb.connect()[${python(state.dataset?.name)}].select(${given})
print(selection.indices)
`;
  },
};

/**
 * @param {URL} base The server's REST address.
 * @returns {Snippet}
 */
export function asCurl(base) {
  return {
    label: "curl",
    note: "Set LINEBRUSH_TOKEN first.",
    text({ dataset, steps }) {
      const url = new URL(`v1/datasets/${encodeURIComponent(dataset?.name ?? "")}/select`, base);
      return [
        `curl ${shellWord(url.href)}`,
        '-H "Authorization: Bearer $LINEBRUSH_TOKEN"',
        "-H 'Content-Type: application/json'",
        `-d ${shellWord(JSON.stringify({ steps, ...shownForm(dataset), include: { ids: true } }))}\n`,
      ].join(" \\\n  ");
    },
  };
}

/** @param {string} text */
const shellWord = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** @param {Step[]} steps */
const recipeCode = (steps) => `recipe = lb.Recipe(${listed(steps.map(python), "    ")})`;

/** @type {(items: string[], indent: string) => string} */
const listed = (items, indent) =>
  items.length ? `[\n${items.map((item) => indent + item).join(",\n")}\n]` : "[]";

/**
 * A Python literal. JSON's strings and numbers are Python's too.
 * @param {unknown} value
 * @returns {string}
 */
function python(value) {
  if (Array.isArray(value)) return `[${value.map(python).join(", ")}]`;
  if (typeof value === "boolean") return value ? "True" : "False";
  if (value === null || value === undefined) return "None";
  if (typeof value !== "object") return JSON.stringify(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${entries.map(([key, item]) => `${python(key)}: ${python(item)}`).join(", ")}}`;
}
