// The command's messages: listed under the text that they are about, and marked in place.

import { button, byId, counted, html, withCode } from "./dom.js";

/** @import {Place, Problem} from "./api.js" */
/** @import {Editor} from "./editor.js" */

export class Problems {
  #editors;
  #lists = { grammar: byId("grammar-problems", HTMLElement), input: byId("input-problems", HTMLElement) };

  /** @param {{grammar: Editor, input: Editor}} editors */
  constructor(editors) {
    this.#editors = editors;
  }

  /**
   * @param {{grammar: Problem[], input: Problem[]}} problems
   * @param {number} unlisted How many more errors the input has.
   */
  show(problems, unlisted) {
    for (const text of /** @type {const} */ (["grammar", "input"])) {
      this.#lists[text].replaceChildren(...problems[text].map((own) => this.#item(own, text)));
      // A message about the input can point into the grammar too, as at a declaration.
      const marks = [...problems.grammar, ...problems.input].flatMap(({ severity, places }) =>
        places.flatMap(({ text: own, span }, index) => {
          const style = severity === "error" && index === 0 ? "error" : "warning";
          return own === text && span ? [{ span, style }] : [];
        }),
      );
      this.#editors[text].mark("problems", marks);
    }
    if (unlisted > 0) this.#lists.input.append(html("li", "aside", `and ${counted(unlisted, "more error")}`));
  }

  /**
   * @param {Problem} problem
   * @param {"grammar" | "input"} about
   */
  #item({ severity, title, places, helps, notes }, about) {
    const [first, ...others] = places;
    /** @type {(heading: string, text: string) => HTMLElement} */
    const line = (heading, text) => html("p", "", html("span", "quiet", heading), ...withCode(text));
    return html(
      "li",
      severity === "error" ? "error" : "warning",
      html("p", "title", first && this.#link(first, about), html("span", "", ...withCode(title))),
      ...(first?.labels ?? []).map((label) => line("", label)),
      ...others.map((own) => html("p", "", this.#link(own, about), ...withCode(own.labels.join("; ")))),
      ...helps.map((help) => line("help: ", help)),
      ...notes.map((note) => line("note: ", note)),
    );
  }

  /**
   * @param {Place} place
   * @param {"grammar" | "input"} about
   */
  #link({ text, span, name, line, column }, about) {
    const caption = `${text === about ? "" : text ? `${text} ` : `${name}:`}${line}:${column}`;
    if (!text || !span) return html("span", "place", caption);
    return button("place", () => this.#editors[text].goTo(span), caption);
  }
}
