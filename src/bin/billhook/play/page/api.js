// The server's answers, and how to ask for them. Every offset counts UTF-16 units of the page's text.

/**
 * @typedef {[number, number]} Span
 * @typedef {"bh" | "yacc" | "lark"} Notation
 * @typedef {{grammar: string, input: string, notation: Notation}} Texts
 *
 * @typedef {object} Place
 * @property {"grammar" | "input" | null} text Which of the page's texts it is in, if any.
 * @property {Span | null} span
 * @property {string} name
 * @property {number} line
 * @property {number} column
 * @property {string[]} labels
 *
 * @typedef {{severity: string, title: string, places: Place[], helps: string[], notes: string[]}} Problem
 *
 * @typedef {object} Kind What many nodes have in common.
 * @property {"node" | "hidden" | "error" | "token" | "literal" | "missing" | "text"} role
 * @property {string} label
 * @property {Span | null} written Where the grammar has its production or declares it.
 *
 * @typedef {{kinds: Kind[], fields: string[], nodes: number[], total: number}} FlatTree
 *
 * @typedef {object} Parsed
 * @property {"tree" | "ambiguous" | "rejected" | "limit" | "grammar"} status
 * @property {Problem[]} grammar
 * @property {Problem[]} [input]
 * @property {number} [errorCount]
 * @property {FlatTree | null} [tree]
 *
 * @typedef {{line: string, keeps: number[], loses: string | null, isTable: boolean}} Fix
 * @typedef {{text: string, summary: string, tree: FlatTree, fix: Fix | null}} Reading
 *
 * @typedef {object} Ambiguity
 * @property {string} title
 * @property {Span} span
 * @property {Reading[]} readings
 * @property {boolean} hasMore
 * @property {Span[]} similar
 * @property {number} similarCount
 * @property {string | null} advice
 *
 * @typedef {{trees: string, places: Ambiguity[], others: Span[], otherCount: number}} Report
 * @typedef {{input: string | null, count: number, isComplete: boolean, openConflicts: number, faults: Problem[]}} Found
 *
 * @typedef {{name: string, text: string | null, version: string | null, problem: string | null}} DiskFile
 * @typedef {Texts & {title: string, name: string}} Example
 *
 * @typedef {object} Session
 * @property {DiskFile | null} grammar
 * @property {DiskFile | null} input
 * @property {Notation | null} notation
 * @property {boolean} hasLexer
 * @property {{title: string, members: Example[]}[]} examples
 * @property {number} maxRequest
 *
 * @typedef {object} Answers
 * @property {Session} session
 * @property {{grammar: string | null, input: string | null, imports: string}} versions
 * @property {Parsed} parse
 * @property {Report} readings
 * @property {Found} find
 * @property {{input: string | null}} example
 * @property {{version: string}} save
 * @property {{name: string, present: number | null}} keep
 */

/** A request that has no answer, and the message that says why. */
export class Failure extends Error {
  /** @param {Problem | string} problem */
  constructor(problem) {
    const whole =
      typeof problem === "string"
        ? { severity: "error", title: problem, places: [], helps: [], notes: [] }
        : problem;
    super(whole.title);
    /** @type {Problem} */
    this.problem = whole;
  }
}

export class ServerGone extends Failure {
  constructor() {
    super("billhook play is not running");
  }
}

let maxRequest = Infinity;

/** @param {number} bytes */
export function limitRequests(bytes) {
  maxRequest = bytes;
}

/**
 * Aborting `signal` hangs up, which makes the server stop the work.
 * @template {keyof Answers} Route
 * @param {Route} route
 * @param {Texts & {version?: string | null, seed?: number}} [question]
 * @param {AbortSignal} [signal]
 * @returns {Promise<Answers[Route]>}
 */
export async function ask(route, question, signal) {
  const body = question && encode(question);
  let answer;
  try {
    const response = await fetch(route, { method: body ? "POST" : "GET", body, signal });
    // Whatever else may listen on the port by now does not answer this key with JSON.
    answer = await response.json();
  } catch {
    signal?.throwIfAborted();
    throw new ServerGone();
  }
  signal?.throwIfAborted();
  if (answer.failure) throw new Failure(answer.failure);
  return answer;
}

/** @param {object} question */
function encode(question) {
  // Half a surrogate pair has no UTF-8. What stands in for it is as long, so offsets still fit.
  const json = JSON.stringify(question, (_, value) =>
    typeof value === "string" ? value.toWellFormed() : value,
  );
  const bytes = new TextEncoder().encode(json);
  if (bytes.length > maxRequest) {
    throw new Failure(`the grammar and the input are larger than ${maxRequest >> 20} MiB`);
  }
  return bytes;
}
