// A text area with line numbers, marks and undo.
//
// The marks are painted behind the text area, on a copy of just the lines in view. Lines do not wrap
// and are all one height, so the cost of painting does not grow with the text.

import { html } from "./dom.js";
import { History, difference } from "./history.js";

/** @import {Span} from "./api.js" */
/** @import {Change} from "./history.js" */
/** @typedef {{span: Span, style: string}} Mark */

export class Editor {
  /** Called after each change of the text. */
  onChange = () => {};
  /** Called when a click or a key has moved the caret, and the text is the same. */
  onCaret = () => {};

  #area;
  #colour;
  #text = "";
  #lineStarts = [0];
  #history = new History();
  /** @type {Map<string, Mark[]>} */
  #layers = new Map();
  #numbers = html("div", "numbers");
  #lines = html("div", "lines");
  #isPaintDue = false;

  /**
   * @param {HTMLTextAreaElement} area
   * @param {(text: string) => Mark[]} [colour] With this, the copy shows the text too.
   */
  constructor(area, colour) {
    this.#area = area;
    this.#colour = colour;
    Object.assign(area, { wrap: "off", spellcheck: false, autocapitalize: "off", autocomplete: "off" });
    const [gutter, backdrop] = [html("div", "gutter", this.#numbers), html("div", "backdrop", this.#lines)];
    gutter.ariaHidden = backdrop.ariaHidden = "true";
    const field = html("div", colour ? "field coloured" : "field", backdrop);
    area.before(gutter, field);
    field.append(area);

    area.addEventListener("input", (event) => {
      const isTyped = event instanceof InputEvent && !/Paste|Drop|Cut/.test(event.inputType);
      const change = difference(this.#text, area.value, area.selectionEnd);
      if (change.removed === change.inserted) return;
      this.#history.record(change, isTyped);
      this.#changed([change]);
    });
    area.addEventListener("beforeinput", (event) => {
      const { inputType, data } = event;
      if (inputType.startsWith("history")) {
        event.preventDefault();
        this.undo(inputType === "historyRedo");
      } else if (inputType === "insertText" && data?.includes("\n")) {
        // Chromium would put it in a line at a time, and lay out the whole text after each.
        event.preventDefault();
        this.#insert(data.replace(/\r\n?/g, "\n"));
      }
    });
    area.addEventListener("keydown", (event) => {
      const isPlain = !(event.ctrlKey || event.metaKey || event.altKey || event.isComposing);
      if (event.key === "Enter" && isPlain && this.#breakIndentedLine()) event.preventDefault();
    });
    area.addEventListener("click", () => this.onCaret());
    area.addEventListener("keyup", ({ key }) => {
      if (/^(Arrow|Home|End|Page)/.test(key)) this.onCaret();
    });
    area.addEventListener("scroll", () => this.#paint());
    new ResizeObserver(() => this.#paint()).observe(area);
  }

  get text() {
    return this.#text;
  }

  get caret() {
    return this.#area.selectionStart;
  }

  get hasFocus() {
    return document.activeElement === this.#area;
  }

  get canUndo() {
    return this.#history.canUndo;
  }

  /**
   * Starts afresh, with nothing to undo.
   * @param {string} text
   */
  load(text) {
    this.#history = new History();
    this.#layers.clear();
    this.#area.value = text;
    this.#area.setSelectionRange(0, 0);
    this.#area.scrollTo(0, 0);
    this.#changed([]);
  }

  /**
   * Changes the text in one step that can be undone.
   * @param {string} text
   */
  replace(text) {
    const change = difference(this.#text, text.replace(/\r\n?/g, "\n"));
    if (change.removed === change.inserted) return;
    this.#history.record(change, false);
    this.#apply([change], "preserve");
  }

  undo(isRedo = false) {
    const changes = isRedo ? this.#history.redo() : this.#history.undo();
    if (changes.length === 0) return;
    this.#apply(changes, "end");
    this.reveal([this.caret, this.caret]);
  }

  /**
   * Replaces the marks of one layer.
   * @param {string} layer
   * @param {Mark[]} marks
   */
  mark(layer, marks) {
    this.#layers.set(layer, marks);
    this.#paintSoon();
  }

  recolour() {
    this.mark("colours", this.#colour?.(this.#text) ?? []);
  }

  /**
   * Scrolls to a span, unless some of it is in view.
   * @param {Span} span
   */
  reveal([start, end]) {
    const area = this.#area;
    const height = this.#lineHeight();
    const [first, last] = [this.#lineOf(start), this.#lineOf(end)];
    if (last * height < area.scrollTop || (first + 2) * height > area.scrollTop + area.clientHeight) {
      area.scrollTop = first * height - area.clientHeight / 3;
    }
    const advance = 0.6 * parseFloat(getComputedStyle(area).fontSize);
    const left = (start - this.#lineStarts[first]) * advance;
    const right = first === last ? left + (end - start) * advance : Infinity;
    if (right < area.scrollLeft || left + 4 * advance > area.scrollLeft + area.clientWidth) {
      area.scrollLeft = left < area.clientWidth * 0.75 ? 0 : left - area.clientWidth / 3;
    }
  }

  /**
   * Puts the caret at the start of a span.
   * @param {Span} span
   */
  goTo(span) {
    this.#area.setSelectionRange(span[0], span[0]);
    this.#area.focus();
    this.reveal(span);
  }

  /**
   * An offset as `line:column`.
   * @param {number} offset
   */
  place(offset) {
    const line = this.#lineOf(offset);
    return `${line + 1}:${Array.from(this.#text.slice(this.#lineStarts[line], offset)).length + 1}`;
  }

  /** Starts a line that is indented like the caret's, if that one is indented at all. */
  #breakIndentedLine() {
    const indent = /^[ \t]+/.exec(this.#text.slice(this.#lineStarts[this.#lineOf(this.caret)], this.caret));
    if (indent) this.#insert(`\n${indent[0]}`);
    return indent !== null;
  }

  /**
   * Types some lines in place of the selection.
   * @param {string} inserted
   */
  #insert(inserted) {
    const { selectionStart: at, selectionEnd: end } = this.#area;
    const change = { at, removed: this.#text.slice(at, end), inserted };
    this.#history.record(change, true);
    this.#apply([change], "end");
    const bottom = (this.#lineOf(this.caret) + 2.5) * this.#lineHeight();
    this.#area.scrollTo(0, Math.max(this.#area.scrollTop, bottom - this.#area.clientHeight));
  }

  /**
   * @param {Change[]} changes
   * @param {SelectionMode} caret
   */
  #apply(changes, caret) {
    for (const { at, removed, inserted } of changes) {
      this.#area.setRangeText(inserted, at, at + removed.length, caret);
    }
    this.#changed(changes);
  }

  /** @param {Change[]} changes */
  #changed(changes) {
    const text = (this.#text = this.#area.value);
    this.#lineStarts = [0];
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) {
      this.#lineStarts.push(at + 1);
    }
    this.#layers.delete("colours");
    for (const [layer, marks] of this.#layers) this.#layers.set(layer, changes.reduce(moved, marks));
    this.recolour();
    this.onChange();
  }

  #lineHeight() {
    return parseFloat(getComputedStyle(this.#area).lineHeight);
  }

  /** @param {number} offset */
  #lineOf(offset) {
    let [low, high] = [0, this.#lineStarts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#lineStarts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #paintSoon() {
    if (this.#isPaintDue) return;
    this.#isPaintDue = true;
    requestAnimationFrame(() => this.#paint());
  }

  #paint() {
    this.#isPaintDue = false;
    const { scrollTop, scrollLeft, clientHeight } = this.#area;
    const [height, starts] = [this.#lineHeight(), this.#lineStarts];
    const first = Math.min(Math.max(0, Math.floor(scrollTop / height) - 1), starts.length - 1);
    const last = Math.min(starts.length - 1, Math.ceil((scrollTop + clientHeight) / height));
    const endOf = (/** @type {number} */ line) => (starts[line + 1] ?? this.#text.length + 1) - 1;
    const inView = [...this.#layers.values()].flatMap((own) => touching(own, starts[first], endOf(last)));
    const [numbers, lines] = [html("div", ""), html("div", "")];
    for (let line = first; line <= last; line++) {
      const marks = touching(inView, starts[line], endOf(line));
      const starting = marks.filter(({ span }) => span[0] >= starts[line]).map(({ style }) => style);
      const worst = ["error", "warning", "ambiguous", "added"].find((own) => starting.includes(own));
      numbers.append(html("div", worst ?? "", String(line + 1)));
      const isNeeded = marks.length > 0 || this.#colour;
      lines.append(isNeeded ? paintedLine(this.#text, [starts[line], endOf(line)], marks) : html("div", ""));
    }
    this.#numbers.replaceChildren(...numbers.children);
    this.#lines.replaceChildren(...lines.children);
    this.#numbers.style.width = `${Math.max(2, String(starts.length).length)}ch`;
    this.#numbers.style.translate = `0 ${first * height - scrollTop}px`;
    this.#lines.style.translate = `${-scrollLeft}px ${first * height - scrollTop}px`;
  }
}

/**
 * @param {Mark[]} marks
 * @param {number} start
 * @param {number} end
 */
function touching(marks, start, end) {
  return marks.filter(({ span }) => span[0] <= end && (span[1] > start || span[0] >= start));
}

/**
 * The marks that a change leaves alone, where they are after it.
 * @param {Mark[]} marks
 * @param {Change} change
 * @returns {Mark[]}
 */
function moved(marks, { at, removed, inserted }) {
  const gain = inserted.length - removed.length;
  return marks.flatMap(({ span: [start, end], style }) => {
    if (end <= at) return [{ span: [start, end], style }];
    return start >= at + removed.length ? [{ span: [start + gain, end + gain], style }] : [];
  });
}

/**
 * @param {string} text
 * @param {Span} line
 * @param {Mark[]} marks
 */
function paintedLine(text, [start, end], marks) {
  const clamped = (/** @type {number} */ offset) => Math.min(Math.max(offset, start), end);
  const waiting = marks.map(({ span, style }) => ({ from: clamped(span[0]), to: clamped(span[1]), style }));
  waiting.sort((one, other) => other.from - one.from);
  const cuts = [...new Set([start, end, ...waiting.flatMap(({ from, to }) => [from, to])])];
  cuts.sort((one, other) => one - other);
  const line = html("div", "");
  /** @type {typeof waiting} */
  let open = [];
  cuts.forEach((cut, index) => {
    while (waiting.at(-1)?.from === cut) open.push(...waiting.splice(-1));
    // A mark with no text, as of a missing token, is drawn as a point.
    const points = open.filter(({ from, to, style }) => from === to && !style.startsWith("is-"));
    line.append(...points.map(({ style }) => html("span", `point ${style}`)));
    open = open.filter(({ to }) => to > cut);
    const styles = open.map(({ style }) => style).join(" ");
    if (cut < end) line.append(html("span", styles, text.slice(cut, cuts[index + 1])));
  });
  return line;
}
