// The repository of the static page. The browser keeps it, and all tabs of the page share it. Each write counts up a
// revision, by which a tab sees that another has written.

/** @import { Changes } from "./worker.js" */
/** @import { Files } from "./workers.js" */
import { resultOf, transact } from "./database.js";
import { changesBetween, withChanges } from "./workers.js";

/** @typedef {"full" | "refused" | "overtaken"} WhyUnkept */

export class Repository {
  /** @type {Files} As the browser has them, at `#revision`. */
  #kept = new Map();
  #revision = 0;
  /** Chosen at the first write. It tells a store that was cleared and filled again from the one that this tab knows. */
  #identity = 0;
  /** With the changes that the browser would not keep. */
  #files = this.#kept;
  #onKeeping;

  /** @param {(unkept: string[], why: WhyUnkept | undefined) => void} onKeeping Told after each write. */
  constructor(onKeeping) {
    this.#onKeeping = onKeeping;
  }

  /** @returns {boolean} Whether nothing has ever been written. */
  get isNew() {
    return this.#revision === 0;
  }

  /**
   * A tab with changes that are not kept stays with its own files, so that another tab's do not replace them.
   * @returns {Promise<Files>}
   */
  async read() {
    if (this.#files !== this.#kept) return this.#files;
    await transact("readonly", async (store) => {
      const [revision, identity] = [await numberIn(store("revision"), "files"), await numberIn(store("revision"), "identity")];
      // After the user has cleared the site's data, the files of this tab are the only ones.
      if (identity !== this.#identity && this.#revision > 0) {
        [this.#kept, this.#revision] = [new Map(), revision];
        this.#onKeeping([...this.#files.keys()], "refused");
      }
      this.#identity = identity;
      if (revision === this.#revision) return;

      const paths = /** @type {string[]} */ (await resultOf(store("files").getAllKeys()));
      const contents = /** @type {Uint8Array[]} */ (await resultOf(store("files").getAll()));
      this.#kept = this.#files = new Map(contents.map((content, index) => [paths[index] ?? "", content]));
      this.#revision = revision;
    }).catch(() => {
      // The tab is on its own from here. The next write says so, and on a first visit that is the example's.
      this.#files = new Map(this.#files);
    });
    return this.#files;
  }

  /**
   * Resolves to false, and changes nothing, if another tab has written since `read`. If the browser does not keep the
   * changes, they hold in this tab, and the next write tries them again.
   * @param {Changes} changes
   * @returns {Promise<boolean>}
   */
  async write(changes) {
    const files = withChanges(this.#files, changes);
    const [due, identity] = [changesBetween(this.#kept, files), this.#identity || 1 + Math.random()];
    /** @type {WhyUnkept | undefined} */
    const why = await transact("readwrite", async (store) => {
      if ((await numberIn(store("revision"), "files")) !== this.#revision) return "overtaken";
      for (const [path, content] of due) {
        if (content) store("files").put(content, path);
        else store("files").delete(path);
      }
      store("revision").put(this.#revision + 1, "files");
      store("revision").put(identity, "identity");
      return undefined;
    }).catch((/** @type {unknown} */ error) => (error instanceof DOMException && error.name === "QuotaExceededError" ? "full" : "refused"));
    if (why === "overtaken" && this.#files === this.#kept) return false;

    this.#files = files;
    if (!why) [this.#kept, this.#revision, this.#identity] = [files, this.#revision + 1, identity];
    this.#onKeeping(why ? [...due.keys()].filter((path) => files.has(path)) : [], why);
    return true;
  }
}

/**
 * @param {IDBObjectStore} store
 * @param {string} key
 * @returns {Promise<number>} 0 if there is none.
 */
async function numberIn(store, key) {
  return Number((await resultOf(store.get(key))) ?? 0);
}
