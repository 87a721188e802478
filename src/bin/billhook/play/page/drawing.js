// A tree as a drawing. Each subtree has a strip of its own, so no edge crosses a node.

import { counted, nodeOf, svg } from "./dom.js";

/** @import {Tree} from "./tree.js" */

/**
 * @typedef {object} Box
 * @property {number} node For siblings that are left out, the nearest of them.
 * @property {string} caption
 * @property {string} field
 * @property {string} style
 * @property {Box[]} children
 * @property {number} width
 * @property {number} left How far its subtree reaches to the left of its middle.
 * @property {number} right
 * @property {number} offset From its parent's middle to its own.
 */

const HEIGHT = 24;
const LEVEL = 48;
const GAP = 6;
const MARGIN = 6;
/** Up to this many levels, the tokens stand in one row, and can be read as the sentence. */
const MAX_LEVELS_IN_ROW = 7;
/** The nodes of one drawing, roughly. */
const BUDGET = 120;
/** The children that are drawn of a node that is too large to draw whole. */
const MAX_CHILDREN = 13;

const ruler = document.createElement("canvas").getContext("2d");

/** @param {string} text */
function widthOf(text) {
  return ruler?.measureText(text).width ?? 8 * text.length;
}

/**
 * Draws a tree from `root` down.
 * @param {Tree} tree
 * @param {number} root
 * @param {(node: number) => number[]} childrenOf The children to draw, which are next to each other.
 */
export function draw(tree, root = 0, childrenOf = (node) => tree.children(node)) {
  if (ruler) ruler.font = `13px ${getComputedStyle(document.body).getPropertyValue("--mono")}`;
  let levels = 0;

  /** @type {(node: number, level: number) => Box} */
  const boxOf = (node, level) => {
    levels = Math.max(levels, level + 1);
    const [all, drawn] = [tree.children(node), childrenOf(node)];
    const children = drawn.map((child) => boxOf(child, level + 1));
    const more = (/** @type {number} */ next, /** @type {number} */ count) =>
      box(next, `${count.toLocaleString("en")} more`, "", "more", []);
    const before = Math.max(0, all.indexOf(drawn[0]));
    const after = all.length - before - drawn.length;
    if (before > 0) children.unshift(more(all[before - 1], before));
    if (after > 0 && drawn.length > 0) children.push(more(all[all.length - after], after));
    const isFolded = after > 0 && drawn.length === 0;
    const isShared = drawn.length === 1 && tree.kind(drawn[0]).role === "text";
    const style = `${tree.isToken(node) ? "word" : "label"} ${tree.kind(node).role}`;
    const caption = tree.caption(node, 18) + (isFolded ? " …" : "");
    return box(node, caption, tree.field(node), style + (isFolded ? " folded" : isShared ? " shared" : ""), children);
  };
  const top = boxOf(root, 0);

  const [edges, nodes] = [svg("g", { class: "edges" }), svg("g", {})];
  /** @type {(own: Box, level: number) => number} */
  const yOf = (own, level) =>
    MARGIN + LEVEL * (levels <= MAX_LEVELS_IN_ROW && own.style.startsWith("word") ? levels - 1 : level);
  /** @type {(own: Box, x: number, level: number) => void} */
  const paint = (own, x, level) => {
    const y = yOf(own, level);
    nodes.append(shape(own, x, y, level > 0));
    for (const child of own.children) {
      edges.append(svg("path", { d: elbow(x, y + HEIGHT, x + child.offset, yOf(child, level + 1)) }));
      paint(child, x + child.offset, level + 1);
    }
  };
  paint(top, MARGIN + top.left, 0);

  const [width, height] = [top.left + top.right + 2 * MARGIN, (levels - 1) * LEVEL + HEIGHT + 2 * MARGIN];
  const picture = svg("svg", { class: "tree", viewBox: `0 0 ${width} ${height}` }, edges, nodes);
  picture.style.setProperty("--width", `${width}px`);
  return picture;
}

/** @type {(node: number, caption: string, field: string, style: string, children: Box[]) => Box} */
function box(node, caption, field, style, children) {
  const width = Math.max(HEIGHT, Math.ceil(widthOf(caption)) + (style.startsWith("word") ? 12 : 20));
  let end = -GAP;
  for (const child of children) {
    child.offset = end + GAP + child.left;
    end = child.offset + child.right;
  }
  // Over the middle child, which is often the operator, or between the two middle ones.
  const middle = [children[(children.length - 1) >> 1], children[children.length >> 1]];
  const x = children.length > 0 ? (middle[0].offset + middle[1].offset) / 2 : 0;
  for (const child of children) child.offset -= x;
  // A field's name stands to the right of the edge, in smaller letters.
  const [left, right] = [Math.max(width / 2, x), Math.max(width / 2, end - x, 0.8 * widthOf(field))];
  return { node, caption, field, style, children, width, left, right, offset: 0 };
}

/** @type {(fromX: number, fromY: number, toX: number, toY: number) => string} */
function elbow(fromX, fromY, toX, toY) {
  const bend = Math.sign(toX - fromX) * Math.min(7, Math.abs(toX - fromX));
  return `M${fromX} ${fromY}v8H${toX - bend}q${bend} 0 ${bend} ${Math.abs(bend)}V${toY}`;
}

/** @type {(own: Box, x: number, y: number, hasEdge: boolean) => SVGElement} */
function shape({ node, caption, field, style, width }, x, y, hasEdge) {
  return svg(
    "g",
    { class: style, "data-node": node },
    svg("rect", { x: x - width / 2, y, width, height: HEIGHT, rx: style.startsWith("word") ? 5 : HEIGHT / 2 }),
    svg("text", { x, y: y + HEIGHT / 2 }, caption),
    hasEdge && field !== "" && svg("text", { class: "field-name", x: x + 4, y: y - 7 }, field),
  );
}

/** The view of a whole tree, or of the part of a large one that is around the selected node. */
export class Drawing {
  /** What is left out, in words. */
  remark = "";

  #element;
  /** @type {Tree | null} */
  #tree = null;
  #selected = -1;

  /**
   * @param {HTMLElement} element
   * @param {(node: number) => void} onSelect
   */
  constructor(element, onSelect) {
    this.#element = element;
    element.addEventListener("click", (event) => {
      if (nodeOf(event) >= 0) onSelect(nodeOf(event));
    });
    element.addEventListener("keydown", (event) => {
      if (!this.#tree || !event.key.startsWith("Arrow") || event.altKey) return;
      event.preventDefault();
      onSelect(this.#selected < 0 ? 0 : neighbour(this.#tree, this.#selected, event.key));
    });
  }

  /**
   * @param {Tree} tree
   * @param {number} selected
   */
  show(tree, selected) {
    const find = () => this.#element.querySelector(`[data-node="${Math.max(selected, 0)}"]:not(.more, .folded)`);
    const isNew = tree !== this.#tree || (selected >= 0 && !find());
    if (isNew) {
      const { root, children } = excerpt(tree, Math.max(selected, 0));
      const picture = draw(tree, root, (node) => children.get(node) ?? []);
      this.#element.replaceChildren(picture);
      const drawn = [...children.values()].reduce((sum, own) => sum + own.length, 1);
      this.remark =
        drawn < tree.size
          ? `This shows ${drawn} of ${counted(tree.total, "node")}. Click a dashed one, or the input, for others.`
          : "";
    }
    this.#tree = tree;
    this.#selected = selected;
    this.#element.querySelector(".selected")?.classList.remove("selected");
    if (selected >= 0) find()?.classList.add("selected");
    if (selected >= 0 || isNew) this.#reveal(find());
  }

  /**
   * Scrolls just this view. `scrollIntoView` would move a narrow page too, away from the caret.
   * @param {Element | null} shape
   */
  #reveal(shape) {
    if (!shape) return;
    const [own, view] = [shape.getBoundingClientRect(), this.#element.getBoundingClientRect()];
    this.#element.scrollBy(
      own.left < view.left || own.right > view.right ? (own.left + own.right - view.left - view.right) / 2 : 0,
      own.top < view.top || own.bottom > view.bottom ? (own.top + own.bottom - view.top - view.bottom) / 2 : 0,
    );
  }
}

/**
 * @param {Tree} tree
 * @param {number} node
 * @param {string} key
 */
function neighbour(tree, node, key) {
  if (key === "ArrowUp") return Math.max(tree.parent(node), 0);
  if (key === "ArrowDown") return tree.children(node)[0] ?? node;
  const siblings = node > 0 ? tree.children(tree.parent(node)) : [];
  return siblings[siblings.indexOf(node) + (key === "ArrowLeft" ? -1 : 1)] ?? node;
}

/**
 * The nodes to draw: all of the largest subtree around `focus` that fits, then others from the top down.
 * @param {Tree} tree
 * @param {number} focus
 */
function excerpt(tree, focus) {
  const fits = (/** @type {number} */ node) => tree.end(node) - node <= BUDGET;
  const path = tree.path(focus);
  const root = path.findLast((node) => !fits(node)) ?? 0;
  const next = path[path.indexOf(root) + 1] ?? -1;
  /** @type {Map<number, number[]>} */
  const children = new Map();
  let count = 0;
  const open = (/** @type {number} */ node) => {
    const all = tree.children(node);
    const first = Math.max(0, all.indexOf(next) - (MAX_CHILDREN >> 1));
    const drawn = fits(node) ? all : all.slice(first, first + MAX_CHILDREN);
    children.set(node, drawn);
    count += drawn.length;
    return drawn;
  };
  for (let node = next; next >= 0 && node < tree.end(next); node++) open(node);
  const waiting = [root];
  for (const node of waiting) {
    if (!children.has(node) && (node === root || fits(root) || count < BUDGET)) waiting.push(...open(node));
  }
  return { root, children };
}
