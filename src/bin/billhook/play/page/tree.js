// A tree that the server has sent. A node is its number in preorder, and -1 is no node.

/** @import {FlatTree, Span} from "./api.js" */

/** The numbers for each node: its kind, its field, its depth, its start and its end. */
const STRIDE = 5;

export class Tree {
  #flat;
  #parents;
  #ends;

  /**
   * @param {FlatTree} flat
   * @param {string} input
   */
  constructor(flat, input) {
    this.#flat = flat;
    this.input = input;
    /** How many nodes were sent, and how many the whole tree has. */
    this.size = flat.nodes.length / STRIDE;
    this.total = flat.total;
    this.#parents = new Int32Array(this.size);
    this.#ends = new Int32Array(this.size).fill(this.size);
    /** @type {number[]} */
    const open = [];
    for (let node = 0; node < this.size; node++) {
      while (open.length > this.depth(node)) this.#ends[open.pop() ?? 0] = node;
      this.#parents[node] = open.at(-1) ?? -1;
      open.push(node);
    }
  }

  /** @param {number} node */
  kind(node) {
    return this.#flat.kinds[this.#flat.nodes[node * STRIDE]];
  }

  /** @param {number} node */
  field(node) {
    return this.#flat.fields[this.#flat.nodes[node * STRIDE + 1]];
  }

  /** @param {number} node */
  depth(node) {
    return this.#flat.nodes[node * STRIDE + 2];
  }

  /**
   * @param {number} node
   * @returns {Span}
   */
  span(node) {
    return [this.#flat.nodes[node * STRIDE + 3], this.#flat.nodes[node * STRIDE + 4]];
  }

  /** @param {number} node */
  parent(node) {
    return this.#parents[node];
  }

  /**
   * The first node after all that is below this one.
   * @param {number} node
   */
  end(node) {
    return this.#ends[node];
  }

  /** @param {number} node */
  children(node) {
    const children = [];
    for (let child = node + 1; child < this.end(node); child = this.end(child)) children.push(child);
    return children;
  }

  /**
   * The node and those above it, from the root down.
   * @param {number} node
   */
  path(node) {
    const path = [];
    for (let own = node; own >= 0; own = this.parent(own)) path.push(own);
    return path.reverse();
  }

  /** @param {number} node */
  isToken(node) {
    const { role } = this.kind(node);
    return role !== "node" && role !== "hidden" && role !== "error";
  }

  /**
   * Where the grammar has a node's production. A literal stands in that of its parent.
   * @param {number} node
   */
  written(node) {
    const parent = this.parent(node);
    return this.kind(node).written ?? (this.isToken(node) && parent >= 0 ? this.kind(parent).written : null);
  }

  /**
   * A node's label or a token's text, on one line and in about `most` characters.
   * @param {number} node
   * @param {number} most
   */
  caption(node, most) {
    const { role, label } = this.kind(node);
    if (!this.isToken(node)) return shortened(label, 2 * most);
    if (role === "missing") return `missing ${shortened(label, most)}`;
    const text = this.input.slice(...this.span(node));
    // The one token that can lie beyond the text is the line end that a parse has added.
    return shortened(role === "text" ? text.replace(/\s+/g, " ") : text || "\n", most);
  }

  /**
   * The lowest node at a caret; one that starts there wins over one that ends there. A node that is
   * just one token stands for that token, as its production says more.
   * @param {number} offset
   */
  nodeAt(offset) {
    for (let node = 0; ; ) {
      const child = this.children(node).findLast((own) => {
        const [start, end] = this.span(own);
        return start <= offset && offset <= end && start < end;
      });
      if (child === undefined || (this.isToken(child) && this.end(node) === node + 2)) return node;
      node = child;
    }
  }
}

/** @type {Record<string, string>} */
const SIGNS = { "\n": "↵", "\t": "⇥" };

/**
 * With signs for what cannot be seen, or would reorder the line.
 * @param {string} text
 * @param {number} most
 */
function shortened(text, most) {
  const half = (most - 1) >> 1;
  const short = text.length > most ? `${text.slice(0, half)}…${text.slice(-half)}`.toWellFormed() : text;
  return short
    .replace(/[\p{Cc}\p{Bidi_Control}]/gu, (own) => SIGNS[own] ?? `\\u{${own.charCodeAt(0).toString(16)}}`)
    .replace(/^ +| +$/g, (spaces) => "␣".repeat(spaces.length));
}
