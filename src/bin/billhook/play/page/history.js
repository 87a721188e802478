// Undo and redo for one text. The browser's own cannot hold the changes that the page makes.

/** @typedef {{at: number, removed: string, inserted: string}} Change */

/** Keystrokes that follow each other within this many milliseconds are undone together. */
const BURST = 700;

/**
 * The one change that makes `before` into `after`. `caret` is where it ends in `after`, if that is known.
 * @param {string} before
 * @param {string} after
 * @returns {Change}
 */
export function difference(before, after, caret = 0) {
  const shorter = Math.min(before.length, after.length);
  const [oldLast, newLast] = [before.length - 1, after.length - 1];
  let tail = 0;
  const mostTail = Math.min(shorter, after.length - caret);
  while (tail < mostTail && before[oldLast - tail] === after[newLast - tail]) tail++;
  let at = 0;
  while (at < shorter - tail && before[at] === after[at]) at++;
  return {
    at,
    removed: before.slice(at, before.length - tail),
    inserted: after.slice(at, after.length - tail),
  };
}

export class History {
  /** @type {Change[][]} */
  #done = [];
  /** @type {Change[][]} */
  #undone = [];
  #lastTyped = -Infinity;

  get canUndo() {
    return this.#done.length > 0;
  }

  /**
   * @param {Change} change
   * @param {boolean} isTyped
   */
  record(change, isTyped) {
    const now = performance.now();
    const burst = isTyped && now - this.#lastTyped < BURST ? this.#done.at(-1) : undefined;
    if (burst) burst.push(change);
    else this.#done.push([change]);
    this.#lastTyped = isTyped && !change.inserted.includes("\n") ? now : -Infinity;
    this.#undone = [];
  }

  /** The changes that take back the last step. */
  undo() {
    return this.#move(this.#done, this.#undone);
  }

  redo() {
    return this.#move(this.#undone, this.#done);
  }

  /**
   * @param {Change[][]} from
   * @param {Change[][]} to
   */
  #move(from, to) {
    const step = from.pop();
    if (!step) return [];
    const back = step.map(({ at, removed, inserted }) => ({ at, removed: inserted, inserted: removed }));
    to.push(back.reverse());
    this.#lastTyped = -Infinity;
    return back;
  }
}
