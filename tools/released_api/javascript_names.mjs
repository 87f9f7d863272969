// Prints a module's exports and their classes' members, in the notation of signatures.py.

import { pathToFileURL } from "node:url";

/** The names of a function's parameters. A destructured one has its place for a name. */
function parametersOf(source) {
  const texts = [""];
  let depth = 0;
  for (const character of source.slice(source.indexOf("(") + 1)) {
    if ("([{".includes(character)) depth += 1;
    if (")]}".includes(character)) depth -= 1;
    if (depth < 0) break;
    if (character === "," && depth === 0) texts.push("");
    else texts[texts.length - 1] += character;
  }
  return texts
    .map((text) => text.trim())
    .filter(Boolean)
    .map((text, place) => text.match(/^\w+/)?.[0] ?? `#${place + 1}`);
}

/** JavaScript lets a caller leave out any argument, so none counts as required. */
function signatureOf(source) {
  const names = parametersOf(source.replaceAll(/\/\*.*?\*\//gs, ""));
  return [...names.map((name) => `${name}=...`), "/"];
}

function describeClass(name, type) {
  const offers = {};
  for (let base = type; `${base}`.startsWith("class"); base = Object.getPrototypeOf(base)) {
    const source = `${base}`;
    const start = source.search(/^\s*constructor\(/m);
    if (start >= 0) offers[name] ??= signatureOf(source.slice(start));
    const members = Object.getOwnPropertyDescriptors(base.prototype);
    for (const [member, { value }] of Object.entries(members)) {
      if (member !== "constructor") offers[`${name}.${member}`] ??= describeValue(value);
    }
    for (const field of source.matchAll(/(?:this\.|^ {2})(\w+)(?:;| = (?:async )?(\()?)/gm)) {
      const isArrowFunction = field[2] !== undefined;
      const signature = isArrowFunction ? signatureOf(source.slice(field.index)) : null;
      offers[`${name}.${field[1]}`] ??= signature;
    }
  }
  offers[name] ??= ["/"];
  return offers;
}

function describeValue(value) {
  return typeof value === "function" ? signatureOf(`${value}`) : null;
}

const offers = {};
for (const [name, value] of Object.entries(await import(pathToFileURL(process.argv[2])))) {
  if (`${value}`.startsWith("class")) Object.assign(offers, describeClass(name, value));
  else offers[name] = describeValue(value);
}
console.log(JSON.stringify(offers));
