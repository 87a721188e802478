// Keeps the page's texts in step with the files: follows changes on disk, and saves the grammar.

import { Failure, ServerGone, ask } from "./api.js";
import { html } from "./dom.js";
import { banner, toast } from "./notices.js";

/** @import {DiskFile, Session, Texts} from "./api.js" */
/** @import {Editor} from "./editor.js" */

const POLL_INTERVAL = 600;

/**
 * Hands a text to the browser, to be saved as a download.
 * @param {string} path
 * @param {string} text
 */
export function download(path, text) {
  const link = html("a", "");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = path.split(/[/\\]/).at(-1) ?? path;
  link.click();
  URL.revokeObjectURL(link.href);
}

export class Files {
  /** Called when the grammar has been saved or loaded. */
  onSync = () => {};
  /** Called when the same texts may now give another result. */
  onOutdated = () => {};
  isServerGone = false;

  #editors;
  /** The files as the page's texts were loaded from them or saved to them. */
  #bases;
  /** The versions that the last look at the disk found. */
  #seen;
  /** A save and a look at the disk take turns, or a save would be seen as someone else's change. */
  #turn = Promise.resolve();

  /**
   * @param {Session} session
   * @param {{grammar: Editor, input: Editor}} editors
   */
  constructor({ grammar, input }, editors) {
    this.#editors = editors;
    this.#bases = { grammar, input };
    this.#seen = { grammar: grammar?.version ?? null, input: input?.version ?? null, imports: "" };
  }

  get isUnsaved() {
    return this.#bases.grammar !== null && this.#bases.grammar.text !== this.#editors.grammar.text;
  }

  /** Looks at the disk, now and from now on. */
  async watch() {
    await this.#inTurn(() => this.#look());
    setTimeout(() => this.watch(), POLL_INTERVAL);
  }

  /** @param {Texts} texts */
  save(texts) {
    return this.#inTurn(async () => {
      const base = this.#bases.grammar;
      if (!base) return;
      const { version } = await ask("save", { ...texts, input: "", version: base.version });
      this.#seen.grammar = version;
      this.#rebase({ ...base, text: texts.grammar, version });
      toast("done", [`Saved ${base.name}.`]);
    });
  }

  /** @param {() => Promise<void>} work */
  #inTurn(work) {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => {});
    return done;
  }

  async #look() {
    const wasGone = this.isServerGone;
    try {
      const [before, now] = [this.#seen, await ask("versions")];
      if (now.grammar !== before.grammar || now.input !== before.input) {
        const { grammar, input } = await ask("session");
        if (grammar && grammar.version !== before.grammar) this.#followGrammar(grammar);
        if (input && input.version !== before.input) this.#followInput(input);
        Object.assign(now, { grammar: grammar?.version ?? null, input: input?.version ?? null });
      }
      this.#seen = now;
      this.isServerGone = false;
      if (wasGone || now.imports !== before.imports) this.onOutdated();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.isServerGone = error instanceof ServerGone;
    }
    const { grammar, input } = this.#editors;
    banner("server", this.isServerGone ? "`billhook play` has stopped. Your texts are still here, until you close the page." : null, {
      "Download the grammar": () => download(this.#bases.grammar?.name ?? "grammar.txt", grammar.text),
      "Download the input": () => download("input.txt", input.text),
    });
  }

  /** @param {DiskFile} file */
  #followGrammar(file) {
    const [editor, { name, text }] = [this.#editors.grammar, file];
    if (file.problem !== null) {
      banner("disk", file.problem);
    } else if (text === null) {
      // Some editors save by taking the file away for a moment, so the text is still the base.
      this.#rebase({ ...file, text: this.#bases.grammar?.text ?? null });
      banner("disk", `${name} is gone from the disk. Save writes it again.`);
    } else if (text === editor.text || text === this.#bases.grammar?.text) {
      this.#rebase(file);
    } else {
      const load = () => {
        editor.replace(text);
        this.#rebase(file);
        toast("note", [`${name} has changed on disk, and is loaded.`], { Undo: () => editor.undo() });
      };
      if (!this.isUnsaved) return load();
      banner("disk", null);
      banner("disk", `${name} has changed on disk, and so has your text. Save will not write over the file.`, {
        "Load the file": load,
        "Download my text": () => download(name, editor.text),
      });
    }
  }

  /** @param {DiskFile} file */
  #followInput(file) {
    const [editor, { name, text }] = [this.#editors.input, file];
    if (text === null || text === this.#bases.input?.text) return;
    const isEdited = editor.text !== this.#bases.input?.text && editor.text !== text;
    this.#bases.input = file;
    if (isEdited) toast("note", [`${name} has changed on disk.`], { "Load it": () => editor.replace(text) });
    else editor.replace(text);
  }

  /** @param {DiskFile} file */
  #rebase(file) {
    this.#bases.grammar = file;
    banner("disk", null);
    this.onSync();
  }
}
