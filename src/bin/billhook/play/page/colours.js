// Colours a grammar's text. It only guesses: what a grammar means is for the server to say.

/** @import {Notation} from "./api.js" */
/** @import {Mark} from "./editor.js" */

const COMMON = {
  string: /"(?:[^"\\\n]|\\.)*"i?|'(?:[^'\\\n]|\\.)*'/,
  directive: /%[\w%{}-]+/,
  terminal: /\b_?[A-Z][A-Z0-9_]*\b/,
  punctuation: /[:|;]/,
};
const COMMENT = /\/\/.*|\/\*[^]*?(?:\*\/|$)/;
// A pattern that is not closed runs on as far as it could, so that no text is searched twice.
const PATTERN = /\/(?:\(\?x\)(?:[^/\\]|\\.)*|(?:[^/\\\n]|\\.)*)\/?[a-z]*/;
const LABEL = /->[ \t]*\w+/;

/** @param {Record<string, RegExp>} classes */
function anyOf(classes) {
  const groups = Object.entries(classes).map(([name, own]) => `(?<${name}>${own.source})`);
  return new RegExp(groups.join("|"), "g");
}

const SCANNERS = {
  bh: anyOf({ comment: COMMENT, pattern: PATTERN, label: LABEL, ...COMMON }),
  lark: anyOf({ comment: /\/\/.*|#.*/, pattern: PATTERN, label: LABEL, ...COMMON }),
  yacc: anyOf({ comment: COMMENT, ...COMMON }),
};

/**
 * @param {string} text
 * @param {Notation} notation
 * @returns {Mark[]}
 */
export function colours(text, notation) {
  return Array.from(text.matchAll(SCANNERS[notation]), ({ 0: found, index, groups = {} }) => ({
    span: [index, index + found.length],
    style: `is-${Object.keys(groups).find((name) => groups[name] !== undefined)}`,
  }));
}
