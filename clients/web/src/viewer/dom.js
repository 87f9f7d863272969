// Elements are built from nodes and never from markup, so users' text stays text.

/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */
/** @typedef {Node | string | false | undefined} Child */

/**
 * An attribute such as `onclick` is a listener; one that is false or undefined is left out.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value !== undefined) element.setAttribute(name, String(value));
  }
  if (children.length) show(element, ...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Replaces an element's children.
 * @param {Element} element
 * @param {Child[]} children
 */
export function show(element, ...children) {
  element.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

/**
 * As `show`, for children without listeners. Those that are there are kept and changed, which
 * spares the browser working out their styles again.
 * @param {Node} element
 * @param {Node[]} children
 */
export function reshape(element, ...children) {
  for (const surplus of [...element.childNodes].slice(children.length)) surplus.remove();
  for (const [place, child] of children.entries()) {
    const old = element.childNodes[place];
    if (!old) element.appendChild(child);
    else if (old instanceof Element && child instanceof Element && old.tagName === child.tagName) {
      copyAttributes(child, old);
      reshape(old, ...child.childNodes);
    } else old.replaceWith(child);
  }
}

/** @type {(source: Element, target: Element) => void} */
function copyAttributes(source, target) {
  for (const name of target.getAttributeNames()) {
    if (!source.hasAttribute(name)) target.removeAttribute(name);
  }
  for (const name of source.getAttributeNames()) {
    const value = source.getAttribute(name) ?? "";
    if (target.getAttribute(name) !== value) target.setAttribute(name, value);
  }
}

/**
 * Clears a canvas, gives it every pixel of the device, and returns a pen that draws in the page's.
 * @param {HTMLCanvasElement} canvas
 * @param {{ width: number, height: number, density: number }} size
 */
export function freshPen(canvas, size) {
  const [width, height] = [size.width, size.height].map((side) => Math.ceil(side * size.density));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen?.reset();
  pen?.scale(width / size.width, height / size.height);
  return pen;
}

const SAVING_MS = 60_000;

/** @type {(file: Blob, name: string) => void} */
export function saveFile(file, name) {
  const href = URL.createObjectURL(file);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}
