// The readings of an ambiguous input, side by side. Each that a line can choose is a button.

import { button, counted, html, nodeOf, withCode } from "./dom.js";
import { draw } from "./drawing.js";
import { Tree } from "./tree.js";

/** @import {Ambiguity, Fix, Reading, Report, Span} from "./api.js" */

/**
 * @typedef {object} Context
 * @property {string} input
 * @property {(offset: number) => string} place
 * @property {(span: Span) => void} goTo
 * @property {(tree: Tree, node: number) => void} point
 * @property {(fix: Fix) => void} choose
 */

/**
 * @param {Report} report
 * @param {Context} context
 */
export function readings(report, context) {
  const sections = report.places.map((own) => section(own, context));
  if (report.otherCount === 0) return sections;
  const others = `Not shown: ${counted(report.otherCount, "place")} with other ambiguities, which come next.`;
  return [...sections, html("p", "aside", others)];
}

/**
 * @param {Ambiguity} ambiguity
 * @param {Context} context
 */
function section({ title, span, readings: all, hasMore, similarCount, advice }, context) {
  const facts = [
    all.some(({ fix }) => fix) && "Click the one that you mean.",
    hasMore && `Only ${all.length} are drawn.`,
    similarCount > 0 && `The input has ${counted(similarCount, "more place")} like it.`,
  ];
  const trees = all.map(({ tree }) => new Tree(tree, context.input));
  // A list of one item is not worth drawing, if it is that in every reading.
  const isWrapper = (/** @type {Tree} */ own) => own.kind(0).role === "hidden" && own.children(0).length === 1;
  const root = Number(trees.every((own) => isWrapper(own) && own.kind(0).label === trees[0].kind(0).label));
  const where = button("place", () => context.goTo(span), context.place(span[0]));
  return html(
    "section",
    "ambiguity",
    html("h3", "", sentence(title), where),
    html("p", "aside", facts.filter(Boolean).join(" ")),
    html("div", "cards", ...all.map((own, index) => card(own, index, trees[index], root, context))),
    advice !== null && html("p", "advice", ...withCode(`${sentence(advice)}.`)),
  );
}

/** @param {string} text */
function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * @param {Reading} reading
 * @param {number} index
 * @param {Tree} tree
 * @param {number} root
 * @param {Context} context
 */
function card({ text, summary, fix }, index, tree, root, context) {
  const picture = draw(tree, root);
  picture.ariaHidden = "true";
  const parts = [
    html("span", "heading", html("span", "number", String(index + 1)), html("code", "", text)),
    html("span", "summary", ...withCode(summary)),
    html("span", "picture", picture),
    fix ? footer(fix, index) : html("span", "fix", html("span", "aside", "No line is offered for this one")),
  ];
  // The second half of a double click would land on a reading of the next ambiguity.
  const onClick = (/** @type {MouseEvent} */ { detail }) => fix && detail < 2 && context.choose(fix);
  const element = fix ? button("card", onClick, ...parts) : html("div", "card", ...parts);
  element.style.setProperty("--width", picture.style.getPropertyValue("--width"));
  element.addEventListener("pointerover", (event) => context.point(tree, nodeOf(event)));
  element.addEventListener("pointerleave", () => context.point(tree, -1));
  return element;
}

/**
 * @param {Fix} fix
 * @param {number} index
 */
function footer({ line, keeps, loses, isTable }, index) {
  const others = keeps.filter((own) => own !== index).map((own) => own + 1);
  return html(
    "span",
    "fix",
    html("span", "line", html("span", "plus", "+"), html("code", "", line)),
    others.length > 0 && html("span", "aside", `It also keeps ${others.join(" and ")}.`),
    isTable && html("span", "aside", "It ranks all these operators, the tightest first. Check the order."),
    loses === "" && html("span", "caution", "But then the empty input is rejected."),
    !!loses && html("span", "caution", "But then this is rejected: ", html("code", "", loses)),
  );
}
