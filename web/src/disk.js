// Reading and saving files, and noticing when another program changes one.

import { about, isRefusal, NOT_FOUND, request } from "./api.js";

const LEAST_PAUSE_MS = 700;

/**
 * Each file's stamp, as the page last saw or wrote it.
 * @type {Map<string, string>}
 */
let known = new Map();
/** Goes up when the page starts or ends something that changes `known`, so that an answer from before is not trusted. */
let epoch = 0;
let writes = 0;

/**
 * @param {string} path
 * @returns {Promise<{ content: Blob; version: string }>}
 */
export async function open(path) {
  const response = await request(about("file", path));
  return { content: await response.blob(), version: response.headers.get("ETag") ?? "" };
}

/**
 * None if there is no such file.
 * @param {string} path
 * @returns {Promise<string | undefined>}
 */
export function versionOf(path) {
  return open(path).then(({ version }) => version, (/** @type {unknown} */ error) => {
    if (isRefusal(error) && error.status === NOT_FOUND) return undefined;
    throw error;
  });
}

/**
 * Without the version that was read, the file must be new. Resolves to the new version.
 * @param {string} path
 * @param {BodyInit} body
 * @param {{ version?: string, encoding?: string, copyOf?: string }} [as] A copy of a diagram gets a copy of its map.
 * @returns {Promise<string>}
 */
export async function save(path, body, { version, encoding, copyOf } = {}) {
  writes += 1;
  try {
    const response = await request(about("file", path, { encoding, copy_of: copyOf }), { method: "PUT", body, headers: version ? { "If-Match": version } : {} });
    const { stamps: written } = /** @type {{ stamps: Record<string, string> }} */ (await response.json());
    known = new Map([...known, ...Object.entries(written)]);
    return response.headers.get("ETag") ?? "";
  } finally {
    writes -= 1;
    epoch += 1;
  }
}

/** To be called before a view reads the folder: changes count from here. */
export async function takeStock() {
  known = await stamps();
  epoch += 1;
}

/**
 * Calls `listener` with the files that have been changed, added or removed by anyone but this page.
 * @param {(changed: string[]) => void} listener
 */
export async function watch(listener) {
  for (let pause = LEAST_PAUSE_MS; ; ) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    if (document.hidden) continue;

    const [start, before] = [performance.now(), epoch];
    const now = await stamps().catch(() => known);
    // A large folder is looked through less often.
    pause = Math.max(LEAST_PAUSE_MS, 5 * (performance.now() - start));
    if (epoch !== before || writes > 0) continue;

    const changed = [...new Set([...known.keys(), ...now.keys()])].filter((path) => known.get(path) !== now.get(path));
    known = now;
    if (changed.length > 0) listener(changed);
  }
}

/** @returns {Promise<Map<string, string>>} */
async function stamps() {
  const answer = /** @type {{ stamps: Record<string, string> }} */ (await (await request("stamps")).json());
  return new Map(Object.entries(answer.stamps));
}
