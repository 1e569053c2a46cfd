// The file from before Fix's Apply. The browser keeps it for as long as the file is the one that Apply wrote.

import { open, save } from "./disk.js";
import { button } from "./dom.js";
import { repositoryId } from "./listing.js";

const STORE = "before-apply";
/** Stands for the version that Apply writes, until the server has told it. */
const PENDING = "pending";

/**
 * @param {string} path
 * @param {string} version That of the file which Apply wrote.
 * @returns {string}
 */
function keyOf(path, version) {
  return `/${repositoryId()}/${encodeURIComponent(path)}?${encodeURIComponent(version)}`;
}

/**
 * @param {Cache} store
 * @param {string} path
 * @returns {Promise<readonly Request[]>}
 */
function keptFor(store, path) {
  return store.keys(keyOf(path, ""), { ignoreSearch: true });
}

/**
 * Saves `content` over a file, unless the old one cannot be kept. Resolves to the new version.
 * @param {string} path
 * @param {{ content: Blob, version: string }} before
 * @param {string} content
 * @param {string} encoding
 * @returns {Promise<string>}
 */
export async function saveUndoably(path, before, content, encoding) {
  const store = await caches.open(STORE);
  // One Apply after another is undone step by step. Any other change has ended the earlier steps.
  if (!(await store.match(keyOf(path, before.version)))) await Promise.all((await keptFor(store, path)).map((key) => store.delete(key)));

  await store.put(keyOf(path, PENDING), new Response(before.content)).catch((/** @type {unknown} */ error) => {
    throw new Error(`The browser has no room to keep ${path} for Undo, so it is not changed. Use Save as.`, { cause: error });
  });
  const version = await save(path, content, { version: before.version, encoding });
  await store.delete(keyOf(path, PENDING));
  await store.put(keyOf(path, version), new Response(before.content));
  return version;
}

/**
 * None unless the file is one that Apply wrote.
 * @param {string} path
 * @param {Element} status
 * @param {() => Promise<void>} afterwards
 * @returns {Promise<HTMLElement | undefined>}
 */
export async function undoButton(path, status, afterwards) {
  const store = await caches.open(STORE);
  if ((await keptFor(store, path)).length === 0) return undefined;
  const { version } = await open(path);
  const before = await (await store.match(keyOf(path, version)))?.blob();
  if (!before) return undefined;

  return button("Undo", status, async () => {
    await save(path, before, { version });
    await store.delete(keyOf(path, version));
    await afterwards();
  });
}

/**
 * @param {string} from
 * @param {string} to
 */
export async function moveUndo(from, to) {
  const store = await caches.open(STORE);
  for (const key of await keptFor(store, from)) {
    const before = await store.match(key);
    if (before) await store.put(keyOf(to, decodeURIComponent(new URL(key.url).search.slice(1))), before);
    await store.delete(key);
  }
}
