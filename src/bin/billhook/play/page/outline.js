// A tree as an outline. Only the rows in view are in the document, so a tree of any size is quick to show.

import { html, nodeOf } from "./dom.js";

/** @import {Tree} from "./tree.js" */

const ROW_HEIGHT = 24;
const SPARE_ROWS = 8;
/** Deep in a tree, the levels that all rows in view share are left out, but for this many. */
const SHARED_LEVELS = 8;
const MAX_LEVELS = 48;

export class Outline {
  #element;
  #onSelect;
  #sheet = html("div", "sheet");
  /** @type {Tree | null} */
  #tree = null;
  /** @type {number[]} The node of each row. */
  #rows = [];
  /** @type {Set<number>} */
  #folded = new Set();
  #selected = -1;

  /**
   * @param {HTMLElement} element
   * @param {(node: number) => void} onSelect
   */
  constructor(element, onSelect) {
    this.#element = element;
    this.#onSelect = onSelect;
    element.append(this.#sheet);
    element.addEventListener("scroll", () => this.#paint());
    new ResizeObserver(() => this.#paint()).observe(element);
    element.addEventListener("keydown", (event) => this.#press(event));
    element.addEventListener("click", (event) => {
      const node = nodeOf(event);
      if (node < 0) return;
      if (event.target instanceof Element && event.target.matches(".twist.able")) this.#toggle(node);
      onSelect(node);
    });
  }

  /**
   * Shows a tree, with one node selected and in view, or none.
   * @param {Tree} tree
   * @param {number} selected
   */
  show(tree, selected) {
    const above = this.#folded.size > 0 && tree === this.#tree ? tree.path(selected).slice(0, -1) : [];
    if (tree !== this.#tree || above.some((node) => this.#folded.has(node))) {
      if (tree !== this.#tree) this.#folded.clear();
      above.forEach((node) => this.#folded.delete(node));
      this.#list(tree);
    }
    const parent = selected > 0 ? tree.parent(selected) : -1;
    this.#selected = parent >= 0 && sharesRow(tree, parent) ? parent : selected;
    const { scrollTop, clientHeight } = this.#element;
    const top = this.#rows.indexOf(this.#selected) * ROW_HEIGHT;
    const [least, most] = [top + 2 * ROW_HEIGHT - clientHeight, top];
    const wanted = Math.min(Math.max(scrollTop, least), most);
    if (top >= 0 && wanted !== scrollTop) {
      const isNear = Math.abs(wanted - scrollTop) <= 2 * ROW_HEIGHT;
      this.#element.scrollTop = isNear ? wanted : top - clientHeight / 2;
    }
    this.#paint();
  }

  /** @param {Tree} tree */
  #list(tree) {
    this.#tree = tree;
    this.#rows = [];
    for (let node = 0; node < tree.size; ) {
      this.#rows.push(node);
      node = this.#folded.has(node) || sharesRow(tree, node) ? tree.end(node) : node + 1;
    }
    this.#sheet.style.height = `${this.#rows.length * ROW_HEIGHT}px`;
  }

  /** @param {number} node */
  #toggle(node) {
    if (!this.#folded.delete(node)) this.#folded.add(node);
    if (this.#tree) this.#list(this.#tree);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const [tree, rows, node] = [this.#tree, this.#rows, this.#selected];
    if (!tree || event.altKey) return;
    const row = rows.indexOf(node);
    const page = Math.floor(this.#element.clientHeight / ROW_HEIGHT) - 1;
    const at = (/** @type {number} */ own) => rows[Math.min(Math.max(own, 0), rows.length - 1)];
    const isOpen = row >= 0 && canFold(tree, node) && !this.#folded.has(node);
    const toggled = () => {
      this.#toggle(node);
      return node;
    };
    /** @type {Record<string, () => number>} */
    const moves = {
      ArrowDown: () => at(row + 1),
      ArrowUp: () => at(row - 1),
      PageDown: () => at(row + page),
      PageUp: () => at(row - page),
      Home: () => 0,
      End: () => at(Infinity),
      ArrowLeft: () => (isOpen ? toggled() : node > 0 ? tree.parent(node) : 0),
      ArrowRight: () => (this.#folded.has(node) ? toggled() : at(row + Number(isOpen))),
    };
    if (!Object.hasOwn(moves, event.key)) return;
    event.preventDefault();
    this.#onSelect(moves[event.key]());
  }

  #paint() {
    const tree = this.#tree;
    const { scrollTop, clientHeight } = this.#element;
    if (!tree) return;
    const first = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const nodes = this.#rows.slice(first, Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS);
    const skipped = Math.max(0, Math.min(...nodes.map((node) => tree.depth(node))) - SHARED_LEVELS);
    const rows = nodes.map((node) => this.#row(tree, node, skipped));
    // Rows are replaced only if they differ: a click is lost if its row goes between down and up.
    const shown = Array.from(this.#sheet.children);
    if (rows.length !== shown.length || rows.some((row, index) => !row.isEqualNode(shown[index]))) {
      this.#sheet.replaceChildren(...rows);
    }
    this.#sheet.style.paddingTop = `${first * ROW_HEIGHT}px`;
    this.#element.setAttribute("aria-activedescendant", nodes.includes(this.#selected) ? `row-${this.#selected}` : "");
  }

  /**
   * @param {Tree} tree
   * @param {number} node
   * @param {number} skipped
   */
  #row(tree, node, skipped) {
    const token = tree.isToken(node) ? node : sharesRow(tree, node) ? node + 1 : -1;
    const indent = html("span", "indent");
    indent.style.setProperty("--levels", String(Math.min(tree.depth(node) - skipped, MAX_LEVELS)));
    const row = html(
      "div",
      "row",
      indent,
      html("span", canFold(tree, node) ? "twist able" : "twist"),
      tree.field(node) !== "" && html("span", "field-name", `${tree.field(node)}:`),
      token !== node && html("span", `label ${tree.kind(node).role}`, tree.caption(node, 40)),
      token >= 0 && html("span", `word ${tree.kind(token).role}`, tree.caption(token, 60)),
      token >= 0 && tree.kind(token).role === "token" && html("span", "token-name", tree.kind(token).label),
    );
    row.id = `row-${node}`;
    row.dataset.node = String(node);
    row.role = "treeitem";
    row.ariaLevel = String(tree.depth(node) + 1);
    row.ariaSelected = String(node === this.#selected);
    if (canFold(tree, node)) row.ariaExpanded = String(!this.#folded.has(node));
    return row;
  }
}

/**
 * Whether a node is just one token, which then stands in its row.
 * @param {Tree} tree
 * @param {number} node
 */
function sharesRow(tree, node) {
  return tree.end(node) === node + 2 && tree.isToken(node + 1) && tree.field(node + 1) === "";
}

/**
 * @param {Tree} tree
 * @param {number} node
 */
function canFold(tree, node) {
  return tree.end(node) > node + 1 && !sharesRow(tree, node);
}
