// The workers that run the library. One that is at work hears no message, so it is stopped by ending it. The files are
// the page's, and a worker has only copies, so nothing is lost with it.

/** @import { Answer, Breakdown, Changes, Question, Setup } from "./worker.js" */

/** WebAssembly never gives memory back, so a worker that has taken more than this share of its limit is ended. */
const MOST_IDLE_MEMORY = 1 / 16;
const MOST_IDLE_WORKERS = 2;

/** @typedef {ReadonlyMap<string, Uint8Array>} Files A content is never changed, only replaced. */

export class Workers {
  #script;
  #setup;
  /** @type {{ worker: Worker, copies: Files }[]} */
  #idle = [];

  /**
   * @param {string} script The URL of worker.js.
   * @param {Setup} setup
   */
  constructor(script, setup) {
    this.#script = script;
    this.#setup = setup;
  }

  /**
   * Resolves to nothing if it is stopped. Work that overflows the stack is tried again with other methods.
   * @param {Question} question
   * @param {Files} files
   * @param {{ signal: AbortSignal, onProgress: (progress: string) => void }} [watcher]
   * @returns {Promise<Answer | Breakdown | undefined>}
   */
  async ask(question, files, watcher) {
    if (watcher?.signal.aborted) return undefined;
    const { worker, copies } = this.#idle.pop() ?? { worker: new Worker(this.#script, { type: "module" }), copies: new Map() };

    /** @type {Answer | Breakdown | undefined} */
    const outcome = await new Promise((resolve) => {
      watcher?.signal.addEventListener("abort", () => {
        resolve(undefined);
      });
      worker.onerror = ({ message }) => {
        resolve({ fault: message || "the browser has not started the worker" });
      };
      worker.onmessage = (/** @type {MessageEvent<string | Answer | Breakdown>} */ { data }) => {
        if (typeof data === "string") watcher?.onProgress(data);
        else resolve(data);
      };
      worker.postMessage({ setup: this.#setup, changes: changesBetween(copies, files), question });
    });

    const isSound = outcome && "status" in outcome && outcome.memoryBytes <= MOST_IDLE_MEMORY * this.#setup.maxMemory;
    if (isSound && this.#idle.length < MOST_IDLE_WORKERS) this.#idle.push({ worker, copies: withChanges(files, outcome.changes) });
    else worker.terminate();

    const isTooDeep = outcome && "fault" in outcome && outcome.lacks === "stack";
    return isTooDeep && !question.sparesStack ? this.ask({ ...question, sparesStack: true }, files, watcher) : outcome;
  }
}

/**
 * @param {Files} before
 * @param {Files} after
 * @returns {Changes}
 */
export function changesBetween(before, after) {
  const paths = before === after ? [] : [...before.keys(), ...after.keys()];
  return new Map(paths.filter((path) => before.get(path) !== after.get(path)).map((path) => [path, after.get(path)]));
}

/**
 * @param {Files} files
 * @param {Changes} changes
 * @returns {Files}
 */
export function withChanges(files, changes) {
  if (changes.size === 0) return files;
  return new Map([...new Map([...files, ...changes])].flatMap(([path, content]) => (content ? [[path, content]] : [])));
}
