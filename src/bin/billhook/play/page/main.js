// Starts the page, and joins its parts: each edit is parsed, and each button does its work.

import { Failure, ServerGone, ask, limitRequests } from "./api.js";
import { colours } from "./colours.js";
import { byId, counted, html } from "./dom.js";
import { Editor } from "./editor.js";
import { Files, download } from "./files.js";
import { banner, clearToast, toast } from "./notices.js";
import { Problems } from "./problems.js";
import { Result } from "./result.js";
import { enableSplitters } from "./splitters.js";

/** @import {Example, Fix, Found, Notation, Parsed, Problem, Span, Texts} from "./api.js" */

/** Milliseconds of quiet after which an edited grammar is built. An input is parsed at once. */
const GRAMMAR_DELAY = 60;
/** Milliseconds for which the old result stays while readings are worked out, to spare a flicker. */
const READINGS_WAIT = 250;

const session = await ask("session").catch((error) => {
  banner("server", "`billhook play` has stopped. Start it again, and open the address that it prints.");
  throw error;
});
limitRequests(session.maxRequest);

const notations = byId("notation", HTMLSelectElement);
const notation = () => session.notation ?? /** @type {Notation} */ (notations.value);
const grammar = new Editor(byId("grammar", HTMLTextAreaElement), (text) => colours(text, notation()));
const input = new Editor(byId("input", HTMLTextAreaElement));
const editors = { grammar, input };
const files = new Files(session, editors);
const problems = new Problems(editors);
const result = new Result(editors, choose);
const buttonOf = (/** @type {string} */ id) => byId(id, HTMLButtonElement);

let parsing = new AbortController();
let searching = new AbortController();
/** @type {Parsed | null} */
let parsed = null;
/** @type {Problem[]} What `check` has found wrong with this very grammar. */
let faults = [];
/** @type {Example | null} The example on show, if the grammar has no file. */
let example = null;
/** @type {Map<Example, Texts>} What has become of the examples that were left. */
const drafts = new Map();
/** Whether the next result is to get the focus, if it has readings. */
let leadsOn = false;

/** @returns {Texts} */
function texts() {
  return { grammar: grammar.text, input: input.text, notation: notation() };
}

/** @param {number} milliseconds */
function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** @param {Problem} problem */
function inWords({ title, places: [place], helps }) {
  return [place ? `${place.name}:${place.line}:${place.column}: ${title}` : title, ...helps].join("; ");
}

/** Parses the texts as they are now, and cancels the parse before. */
async function refresh(delay = 0) {
  parsing.abort();
  const { signal } = (parsing = new AbortController());
  result.expire();
  try {
    // Even with no delay it waits, so that two changes in one go make one request.
    await (delay > 0 ? sleep(delay) : null);
    signal.throwIfAborted();
    const asked = texts();
    const answer = await ask("parse", asked, signal);
    const report = answer.status === "ambiguous" && ask("readings", asked, signal).catch(whyNoReadings);
    if (report) await Promise.race([report, sleep(READINGS_WAIT)]);
    signal.throwIfAborted();
    show(answer);
    const readings = await report;
    signal.throwIfAborted();
    if (readings) result.showReadings(readings);
    if (leadsOn && !grammar.hasFocus && !input.hasFocus) result.focusReading();
    leadsOn = false;
  } catch (error) {
    if (signal.aborted) return;
    if (!(error instanceof Failure)) throw error;
    parsed = null;
    problems.show({ grammar: [], input: error instanceof ServerGone ? [] : [error.problem] }, 0);
    if (error instanceof ServerGone) result.fail("No server", "Nothing can be parsed.");
    else result.fail("No result", "The parse did not finish.");
  }
}

/** @param {unknown} error */
function whyNoReadings(error) {
  return error instanceof Failure ? inWords(error.problem) : String(error);
}

/** @param {Parsed} answer */
function show(answer) {
  // Nothing typed yet is no mistake.
  const isUnbegun = input.text === "" && answer.status === "rejected";
  parsed = isUnbegun ? { status: answer.status, grammar: answer.grammar } : answer;
  showProblems();
  if (answer.status === "grammar") {
    result.fail("Grammar error", "The grammar has an error.");
  } else if (isUnbegun) {
    result.invite("Type an input", "Or press Example for a random one, or Find an ambiguity for one with two trees.");
  } else {
    result.show(answer, input.text);
  }
}

function showProblems() {
  if (!parsed) return;
  const { grammar: own, input: errors = [], errorCount = 0 } = parsed;
  const found = faults.map((fault) => ({ ...fault, severity: "warning" }));
  problems.show({ grammar: [...own, ...found], input: errors }, errorCount - errors.length);
}

function showState() {
  buttonOf("undo").disabled = !grammar.canUndo;
  buttonOf("save").classList.toggle("due", files.isUnsaved);
  byId("unsaved", HTMLElement).hidden = !files.isUnsaved;
  const name = session.grammar?.name ?? example?.title;
  document.title = `${files.isUnsaved ? "• " : ""}${name} – billhook play`;
}

/**
 * Adds the line that chooses a reading.
 * @param {Fix} fix
 */
function choose({ line }) {
  const old = grammar.text;
  const followsDeclaration = old.trimEnd().split("\n").at(-1)?.startsWith("%");
  const gap = (old.endsWith("\n") ? "" : "\n") + (followsDeclaration || old.endsWith("\n\n") ? "" : "\n");
  grammar.replace(`${old}${gap}${line}\n`);
  /** @type {Span} */
  const span = [old.length + gap.length, grammar.text.length - 1];
  grammar.mark("added", [{ span, style: "added" }]);
  grammar.reveal(span);
  // The card is about to go, so the focus moves on to what comes next.
  buttonOf("find").focus({ preventScroll: true });
  leadsOn = true;
  toast("done", ["Added ", html("code", "", line)], { Undo: () => grammar.undo(), "Find the next": find });
}

/**
 * Does the work of a button, and says so if it fails.
 * @param {string} id
 * @param {() => Promise<void>} work
 */
async function press(id, work) {
  if (buttonOf(id).ariaBusy === "true") return;
  buttonOf(id).ariaBusy = "true";
  clearToast();
  try {
    await work();
  } catch (error) {
    if (error instanceof Failure) toast("failed", inWords(error.problem));
    else if (!(error instanceof DOMException && error.name === "AbortError")) throw error;
  } finally {
    buttonOf(id).ariaBusy = "false";
  }
}

/** A signal for a search whose result will be the input. An edit, or the next search, calls it off. */
function newSearch() {
  searching.abort();
  searching = new AbortController();
  return searching.signal;
}

function find() {
  return press("find", async () => {
    const found = await ask("find", { ...texts(), input: "" }, newSearch());
    faults = found.faults;
    showProblems();
    if (found.input === null) return toast(found.isComplete && found.openConflicts === 0 ? "done" : "note", verdict(found));
    input.replace(found.input);
    buttonOf("find").focus({ preventScroll: true });
    leadsOn = true;
    await refresh();
    if (parsed?.status === "tree" || parsed?.status === "rejected") {
      toast("note", "The rules give this input several trees, but this parser's engine or tokens do not.");
    }
  });
}

/** @param {Found} found */
function verdict({ isComplete, openConflicts }) {
  if (!isComplete) return "No ambiguity was found in the time allowed; `--timeout` allows more.";
  if (openConflicts === 0) return "No ambiguity was found, and no conflict is left in the table.";
  return `No ambiguity was found. That is no proof, as the table still has ${counted(openConflicts, "conflict")}.`;
}

function fillExample() {
  return press("example", async () => {
    const seed = Math.floor(Math.random() * 2 ** 32);
    const sentence = (await ask("example", { ...texts(), seed }, newSearch())).input;
    if (sentence === null) toast("failed", "The declarations exclude every sentence that was tried.");
    else input.replace(sentence);
  });
}

function keep() {
  return press("keep", async () => {
    const { name, present } = await ask("keep", texts());
    const done = present === null ? `Added a test to ${name}.` : `${name} has this test already, at line ${present}.`;
    if (files.isUnsaved) toast("note", [`${done} The grammar that it tests is not saved yet.`], { "Save it": save });
    else toast("done", [done]);
  });
}

function save() {
  return press("save", async () => {
    if (!example) return files.save(texts());
    const ending = { bh: "bh", yacc: "y", lark: "lark" }[notation()];
    const name = example.name.replace(/\w+$/, ending);
    download(name, grammar.text);
    toast("done", `To go on with the file, run \`billhook play ${name}\`.`);
  });
}

function offerExamples() {
  const menu = byId("examples", HTMLSelectElement);
  const all = session.examples.flatMap(({ members }) => members);
  for (const { title, members } of session.examples) {
    const options = members.map((own) => new Option(own.title));
    menu.append(Object.assign(html("optgroup", "", ...options), { label: title }));
  }
  const open = () => {
    if (example) drafts.set(example, texts());
    example = all[menu.selectedIndex];
    const draft = drafts.get(example) ?? example;
    notations.value = draft.notation;
    result.forget();
    grammar.load(draft.grammar);
    input.load(draft.input);
  };
  menu.addEventListener("change", open);
  notations.addEventListener("change", () => {
    grammar.recolour();
    grammar.onChange();
  });
  byId("try", HTMLElement).hidden = notations.hidden = false;
  buttonOf("save").textContent = "Download";
  open();
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
  const editor = input.hasFocus ? input : grammar;
  /** @type {Record<string, () => unknown>} */
  const actions = { s: save, enter: find, z: () => editor.undo(event.shiftKey), y: () => editor.undo(true) };
  const key = event.key.toLowerCase();
  if (!Object.hasOwn(actions, key)) return;
  event.preventDefault();
  actions[key]();
}

function hasWorkToLose() {
  if (!example) return files.isUnsaved;
  return [...new Map(drafts).set(example, texts())].some(([own, draft]) => draft.grammar !== own.grammar);
}

grammar.onChange = () => {
  faults = [];
  searching.abort();
  grammar.mark("added", []);
  const hasNames = notation() === "yacc" && !session.hasLexer;
  byId("input", HTMLTextAreaElement).placeholder = hasNames ? "Token names, with spaces" : "Some text to parse";
  clearToast();
  showState();
  refresh(grammar.hasFocus ? GRAMMAR_DELAY : 0);
};
input.onChange = () => {
  searching.abort();
  refresh();
};
input.onCaret = () => result.findCaret();
files.onSync = showState;
files.onOutdated = refresh;
const actions = { find, save, keep, example: fillExample, undo: () => grammar.undo() };
for (const [id, action] of Object.entries(actions)) buttonOf(id).addEventListener("click", action);
addEventListener("keydown", shortcut);
addEventListener("beforeunload", (event) => {
  if (hasWorkToLose()) event.preventDefault();
});
enableSplitters(byId("panes", HTMLElement));

for (const text of /** @type {const} */ (["grammar", "input"])) {
  const path = session[text]?.name ?? "";
  Object.assign(byId(`${text}-name`, HTMLElement), { textContent: path.split(/[/\\]/).at(-1), title: path });
}
if (session.grammar) {
  grammar.load(session.grammar.text ?? "");
  input.load(session.input?.text ?? "");
  banner("disk", session.grammar.problem);
} else {
  offerExamples();
}
files.watch();
