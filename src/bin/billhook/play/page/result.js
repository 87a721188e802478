// The result pane: the verdict, the three views, and the marks that lead from a node back to both texts.

import { button, byId, counted, html, nodeOf, present, withCode } from "./dom.js";
import { Drawing } from "./drawing.js";
import { Outline } from "./outline.js";
import { readings } from "./readings.js";
import { Tree } from "./tree.js";

/** @import {Fix, Parsed, Report} from "./api.js" */
/** @import {Editor} from "./editor.js" */
/** @typedef {"readings" | "drawing" | "outline"} View */

/** @type {View[]} */
const VIEWS = ["readings", "drawing", "outline"];
/** Until the user picks a view, a tree of more nodes than this is shown as an outline. */
const MAX_DRAWN = 40;
const MAX_PATH = 6;

/** @param {View} view */
const tabOf = (view) => byId(`${view}-tab`, HTMLButtonElement);
/** @param {string} id */
const part = (id) => byId(id, HTMLElement);

export class Result {
  #editors;
  #choose;
  #views = {
    drawing: new Drawing(part("drawing"), (node) => this.#select(node)),
    outline: new Outline(part("outline"), (node) => this.#select(node)),
  };
  /** @type {Tree | null} */
  #tree = null;
  #selected = -1;
  /** Whether the selected node is marked in the texts. It is not while it just follows the typing. */
  #isPinned = false;
  /** Whether a text has changed since the tree was made, so that its offsets do not fit. */
  #isStale = true;
  #isAmbiguous = false;
  #wantsReadings = true;
  /** @type {"drawing" | "outline" | null} */
  #picked = null;
  #remark = "";

  /**
   * @param {{grammar: Editor, input: Editor}} editors
   * @param {(fix: Fix) => void} choose
   */
  constructor(editors, choose) {
    this.#editors = editors;
    this.#choose = choose;
    for (const view of VIEWS) tabOf(view).addEventListener("click", () => this.#pick(view));
    part("views").addEventListener("keydown", ({ key }) => {
      const offered = VIEWS.filter((view) => !tabOf(view).hidden);
      const step = key === "ArrowRight" ? 1 : key === "ArrowLeft" ? -1 : 0;
      if (step === 0) return;
      const view = offered[(offered.indexOf(this.#view()) + step + offered.length) % offered.length];
      this.#pick(view);
      tabOf(view).focus();
    });
    for (const view of [part("drawing"), part("outline"), part("path")]) {
      view.addEventListener("pointerover", (event) => this.#point(this.#tree, nodeOf(event)));
      view.addEventListener("pointerleave", () => this.#point(null, -1));
    }
  }

  /** A text has changed, and the answer is on its way. */
  expire() {
    this.#isStale = true;
    this.#isPinned = false;
    this.#point(null, -1);
    part("result").ariaBusy = "true";
    // A line that was found for other texts must not be added.
    for (const card of part("readings").querySelectorAll("button")) card.disabled = true;
  }

  /** Another grammar has been loaded. */
  forget() {
    this.#tree = null;
    this.#isAmbiguous = false;
    this.#wantsReadings = true;
  }

  /**
   * There is nothing new to show. What there was stays, dimmed.
   * @param {string} status
   * @param {string} why
   */
  fail(status, why) {
    this.#setStatus("error", status);
    this.#remark = this.#tree ? `${why} This is the last result.` : "";
    part("blank").replaceChildren(html("p", "", why));
    this.#editors.input.mark("ambiguities", []);
    this.#settle(true);
  }

  /**
   * @param {string} title
   * @param {string} hint
   */
  invite(title, hint) {
    this.forget();
    this.#setStatus("", "");
    this.#remark = "";
    part("blank").replaceChildren(html("h3", "", title), html("p", "", hint));
    this.#settle(false);
  }

  /**
   * @param {Parsed} parsed
   * @param {string} input
   */
  show({ status, tree, errorCount = 0 }, input) {
    this.#tree = tree ? new Tree(tree, input) : null;
    this.#isStale = false;
    this.#isAmbiguous = status === "ambiguous";
    if (!this.#isAmbiguous) this.#wantsReadings = true;
    const { hasFocus, caret } = this.#editors.input;
    this.#selected = this.#tree && hasFocus ? this.#tree.nodeAt(caret) : -1;
    this.#editors.input.mark("ambiguities", []);
    this.#remark = "";
    if (status === "tree") {
      this.#setStatus("good", "One tree");
    } else if (status === "ambiguous") {
      this.#setStatus("ambiguous", "Ambiguous");
      this.#remark = "This is one of several trees.";
      part("readings").replaceChildren(html("p", "aside", "Looking for the line that chooses each reading…"));
    } else {
      this.#setStatus("error", status === "limit" ? "Over a limit" : counted(errorCount, "error"));
      this.#remark = tree ? "This is the tree of the input as repaired." : "";
      part("blank").replaceChildren(html("p", "", "There is no tree. The message under the input says why."));
    }
    this.#settle(false);
  }

  /** @param {Report | string} report The readings, or why there are none. */
  showReadings(report) {
    const { input } = this.#editors;
    if (typeof report === "string") {
      part("readings").replaceChildren(html("p", "advice", ...withCode(`The readings cannot be shown: ${report}.`)));
      return;
    }
    this.#setStatus("ambiguous", `${report.trees} trees`);
    const sections = readings(report, {
      input: input.text,
      place: (offset) => input.place(offset),
      goTo: (span) => input.goTo(span),
      point: (tree, node) => this.#point(tree, node),
      choose: this.#choose,
    });
    part("readings").replaceChildren(...sections);
    const spans = [...report.places.flatMap(({ span, similar }) => [span, ...similar]), ...report.others];
    input.mark("ambiguities", spans.map((span) => ({ span, style: "ambiguous" })));
  }

  /** Moves the focus to the first reading that can be chosen, if there is one. */
  focusReading() {
    if (!this.#isAmbiguous) return;
    this.#pick("readings");
    const card = part("readings").querySelector("button.card");
    if (card instanceof HTMLElement) card.focus();
  }

  /** Selects the node at the input's caret. */
  findCaret() {
    if (this.#tree && !this.#isStale) this.#select(this.#tree.nodeAt(this.#editors.input.caret));
  }

  /** @param {number} node */
  #select(node) {
    this.#selected = node;
    this.#isPinned = true;
    this.#render();
    this.#point(this.#tree, node);
  }

  /**
   * Marks a node's text and its production. With no node, those of the selected one come back.
   * @param {Tree | null} tree
   * @param {number} node
   */
  #point(tree, node) {
    const isPointed = node >= 0;
    if (!isPointed) [tree, node] = [this.#tree, this.#isPinned ? this.#selected : -1];
    const known = node >= 0 && !this.#isStale ? tree : null;
    const spans = { input: known?.span(node), grammar: known?.written(node) };
    for (const text of /** @type {const} */ (["grammar", "input"])) {
      const span = spans[text];
      this.#editors[text].mark("pointed", span ? [{ span, style: "pointed" }] : []);
      if (span && isPointed) this.#editors[text].reveal(span);
    }
  }

  /** @returns {View} */
  #view() {
    if (this.#isAmbiguous && this.#wantsReadings) return "readings";
    return this.#picked ?? ((this.#tree?.size ?? 0) > MAX_DRAWN ? "outline" : "drawing");
  }

  /** @param {View} view */
  #pick(view) {
    this.#wantsReadings = view === "readings" || !this.#isAmbiguous;
    if (view !== "readings") this.#picked = view;
    this.#render();
  }

  /**
   * @param {string} tone
   * @param {string} text
   */
  #setStatus(tone, text) {
    Object.assign(part("status"), { className: `status ${tone}`, textContent: text });
  }

  /** @param {boolean} isOld */
  #settle(isOld) {
    part("result").ariaBusy = "false";
    part("result").classList.toggle("old", isOld && this.#tree !== null);
    this.#render();
  }

  #render() {
    const [tree, view] = [this.#tree, this.#view()];
    for (const own of VIEWS) {
      part(own).hidden = !tree || own !== view;
      Object.assign(tabOf(own), { ariaSelected: String(own === view), tabIndex: own === view ? 0 : -1 });
    }
    tabOf("readings").hidden = !this.#isAmbiguous;
    part("views").hidden = !tree;
    part("blank").hidden = tree !== null;
    part("path").hidden = !tree || view === "readings";
    const remarks = view !== "readings" || this.#isStale ? [this.#remark] : [];
    if (tree && view !== "readings") {
      this.#views[view].show(tree, this.#selected);
      this.#renderPath(tree);
      if (tree.size < tree.total) {
        remarks.push(`The page has only the first ${counted(tree.size, "node")} of ${tree.total.toLocaleString("en")}.`);
      }
      if (view === "drawing") remarks.push(this.#views.drawing.remark);
    }
    const remark = remarks.join(" ").trim();
    Object.assign(part("remark"), { textContent: remark, hidden: remark === "" });
  }

  /** @param {Tree} tree */
  #renderPath(tree) {
    const path = tree.path(this.#selected);
    const steps = path.slice(-MAX_PATH).map((node) => {
      const step = button(tree.isToken(node) ? "word" : "label", () => this.#select(node), tree.caption(node, 16));
      step.dataset.node = String(node);
      // The arrow keys do the same in either view.
      step.tabIndex = -1;
      return step;
    });
    const hint = path.length === 0 && "Point at a node to see its text and its production.";
    part("path").replaceChildren(...present([hint, path.length > MAX_PATH && html("span", "", "…"), ...steps]));
    part("path").scrollLeft = part("path").scrollWidth;
  }
}
