// What the browser keeps across reloads, in IndexedDB.

const STORES = ["files", "revision", "undo"];

/** @type {Promise<IDBDatabase> | undefined} */
let opened;

/** @returns {Promise<IDBDatabase>} */
async function open() {
  const request = indexedDB.open("chorcheck", 1);
  request.onupgradeneeded = () => {
    for (const name of STORES) request.result.createObjectStore(name);
  };
  const database = await resultOf(request);
  // The browser closes it when the user clears the site's data.
  database.onclose = () => (opened = undefined);
  return database;
}

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
export function resultOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => {
      resolve(request.result);
    };
    request.onerror = () => {
      reject(request.error ?? new Error("The browser's storage has failed."));
    };
  });
}

/**
 * Resolves once all that `use` has written is kept. If storage is full or refused, it fails, and nothing is written.
 * @template T
 * @param {"readonly" | "readwrite"} mode
 * @param {(store: (name: "files" | "revision" | "undo") => IDBObjectStore) => Promise<T>} use It may wait only for `resultOf`.
 * @returns {Promise<T>}
 */
export async function transact(mode, use) {
  const transaction = (await (opened ??= open())).transaction(STORES, mode, { durability: "strict" });
  const ended = new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => {
      reject(transaction.error ?? new Error("The browser's storage has failed."));
    };
  });
  const used = use((name) => transaction.objectStore(name)).catch((/** @type {unknown} */ error) => {
    if (!transaction.error) transaction.abort();
    throw error;
  });
  return (await Promise.all([used, ended]))[0];
}
