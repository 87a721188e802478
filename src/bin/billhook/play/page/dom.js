// Makes elements. A string only ever becomes a text node, so no text can turn into markup.

/** @typedef {Node | string | null | undefined | false} Child */

/** @param {Child[]} children */
export function present(children) {
  return children.filter((child) => typeof child === "string" || child instanceof Node);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...Child} children
 */
export function html(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...present(children));
  return element;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...present(children));
  return element;
}

/**
 * @param {string} className
 * @param {(event: MouseEvent) => void} onClick
 * @param {...Child} children
 */
export function button(className, onClick, ...children) {
  const element = html("button", className, ...children);
  element.addEventListener("click", onClick);
  return element;
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * The number of the tree's node that an event happened on, or -1.
 * @param {Event} event
 */
export function nodeOf(event) {
  const element = event.target instanceof Element ? event.target.closest("[data-node]") : null;
  return Number(element?.getAttribute("data-node") ?? -1);
}

/**
 * A message's text, with what it has between backticks set as code.
 * @param {string} text
 * @returns {Child[]}
 */
export function withCode(text) {
  const parts = text.split("`");
  if (parts.length % 2 === 0 || text.includes("``")) return [text];
  return parts.map((part, index) => (index % 2 ? html("code", "", part) : part));
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
