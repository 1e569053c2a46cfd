// The server's JSON API, as docs/api.md describes it.

import { bar, button, fill, make } from "./dom.js";

/** @typedef {"choreography" | "collaboration" | "process"} Kind */
/** @typedef {string | { name: string; content: string }} File */

/**
 * @typedef {object} Entry
 * @property {string} path
 * @property {Kind[]} kinds
 * @property {string | null} role
 * @property {string[]} participants
 * @property {string[]} messages
 * @property {string | null} error
 */

/**
 * @typedef {object} Listing
 * @property {string} folder
 * @property {boolean} modeller
 * @property {string[]} engines
 * @property {Entry[]} files
 * @property {string[]} maps
 */

/**
 * @typedef {object} Diagnostic
 * @property {string} [file]
 * @property {string} [element]
 * @property {string} text
 */

/**
 * @typedef {object} Report
 * @property {boolean} well_composed
 * @property {Record<string, { verdict: string; at_fault?: Record<string, string[]> }>} relations
 * @property {Diagnostic[]} [loose_ends]
 * @property {{ text: string }[]} advice
 */

/**
 * @typedef {object} Pair
 * @property {string} choreography
 * @property {File} collaboration
 * @property {File} [map]
 * @property {boolean} [align]
 * @property {boolean} [allow_open]
 * @property {string[]} [relations]
 * @property {string} [engine]
 */

/** @typedef {Error & { status: number, faults: Diagnostic[] }} Refusal */

/**
 * @param {unknown} error
 * @returns {error is Refusal}
 */
export function isRefusal(error) {
  return error instanceof Error && "status" in error;
}

/**
 * @param {string} route
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
async function request(route, init) {
  const response = await fetch(`/api/${route}`, init).catch(() => {
    throw new Error("The workbench does not answer. Is `chorcheck serve` still running?");
  });
  if (response.ok) return response;
  const body = /** @type {{ error: string; faults: Diagnostic[] }} */ (await response.json());
  throw Object.assign(new Error(body.error), { status: response.status, faults: body.faults });
}

/**
 * @param {string} route
 * @param {string} path
 * @returns {string}
 */
export function about(route, path) {
  return `${route}?${new URLSearchParams({ path }).toString()}`;
}

/** @returns {Promise<Listing>} */
export async function list() {
  return /** @type {Listing} */ (await (await request("files")).json());
}

/**
 * @param {Listing} listing
 * @param {Kind[]} kinds
 * @returns {string[]}
 */
export function pathsOf(listing, ...kinds) {
  return listing.files.filter((file) => file.kinds.some((kind) => kinds.includes(kind))).map((file) => file.path);
}

/**
 * @param {string} path
 * @param {boolean} editable
 * @returns {Promise<{ content: string; version: string }>}
 */
export async function open(path, editable) {
  const response = await request(`${about("file", path)}&editable=${String(editable)}`);
  return { content: await response.text(), version: response.headers.get("ETag") ?? "" };
}

/**
 * Without the version that was read, the file must be new. Resolves to the new version.
 * @param {string} path
 * @param {BodyInit} body
 * @param {string} [version]
 * @returns {Promise<string>}
 */
export async function save(path, body, version) {
  const response = await request(about("file", path), { method: "PUT", body, headers: version ? { "If-Match": version } : {} });
  return response.headers.get("ETag") ?? "";
}

/**
 * @param {string} route
 * @param {object} order
 * @returns {Promise<Response>}
 */
export function post(route, order) {
  return request(route, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(order) });
}

/**
 * As `post`. While it takes long, `status` shows its progress and a way to cancel it.
 * @param {string} route
 * @param {object} order
 * @param {Element} status
 * @returns {Promise<Response>}
 */
export async function work(route, order, status) {
  const job = crypto.randomUUID();
  const progress = make("span", { role: "status" }, "Working");
  /** @returns {Promise<void>} */
  const cancel = async () => {
    await request(`jobs/${job}`, { method: "DELETE" });
  };
  const indicator = bar(make("progress", {}), progress, button("Cancel", status, cancel));
  /** @returns {Promise<void>} */
  const watch = async () => {
    // Nobody is waiting for a job whose page has been left.
    if (!status.isConnected) return cancel();
    if (!indicator.isConnected) fill(status, indicator);
    progress.textContent = (/** @type {{ progress: string }} */ (await (await request(`jobs/${job}`)).json())).progress;
  };
  const timer = setInterval(() => void watch().catch(() => undefined), 400);
  try {
    return await post(route, { ...order, job });
  } catch (error) {
    throw isRefusal(error) && error.status === 409 ? new Error("Cancelled.") : error;
  } finally {
    clearInterval(timer);
    indicator.remove();
  }
}
