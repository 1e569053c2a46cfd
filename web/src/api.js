// The JSON API, as docs/api.md describes it.

import { ABOUT_LIMITS, send } from "./backend.js";
import { bar, button, fill, make } from "./dom.js";

/** @typedef {string | { name: string; content: string }} File */

/**
 * @typedef {object} Diagnostic
 * @property {string} [file]
 * @property {string} [element]
 * @property {string} text
 * @property {string} [remedy]
 */

/** @typedef {Error & { status: number, kind: string | null, faults: Diagnostic[], withdraw: import("./result.js").Keys[] }} Refusal */

export const NOT_FOUND = 404;
export const CHANGED_OR_EXISTS = 412;
export const CANCELLED = 409;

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
export async function request(route, init) {
  const response = await send(route, init);
  if (response.ok) return response;
  const body = /** @type {{ error: string; kind: string | null; faults: Diagnostic[]; withdraw: object[] }} */ (await response.json());
  // For these kinds of error, the library's remedies name flags.
  const remedy = { checker: 'Under More settings, set Engine to "builtin".', limit: ABOUT_LIMITS }[body.kind ?? ""];
  const faults = remedy ? body.faults.map((fault) => ({ ...fault, remedy })) : body.faults;
  const message = remedy ? [...faults.map(({ text }) => `${text}.`), remedy].join("\n") : body.error;
  throw Object.assign(new Error(message), { status: response.status, kind: body.kind, faults, withdraw: body.withdraw });
}

/**
 * @param {string} route
 * @param {string} path
 * @param {{ diagram?: string, encoding?: string, copy_of?: string }} [more] A diagram goes by its id, or its kind.
 * @returns {string}
 */
export function about(route, path, more = {}) {
  const given = Object.entries(more).filter(([, value]) => value);
  return `${route}?${new URLSearchParams([["path", path], ...given]).toString()}`;
}

/**
 * @param {string} route
 * @param {object} order
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>}
 */
export function post(route, order, signal) {
  return request(route, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(order), signal });
}

/**
 * As `post`. While it takes long, `status` shows its progress and a way to cancel it.
 * @param {string} route
 * @param {object} order
 * @param {Element} status
 * @returns {Promise<Response>}
 */
export async function work(route, order, status) {
  // `randomUUID` is missing where a host has no HTTPS.
  const job = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const abandoned = new AbortController();
  const progress = make("span", { role: "status" }, "Working");
  const cancel = button("Cancel", status, async () => {
    await request(`jobs/${job}`, { method: "DELETE" });
  });
  const indicator = bar(make("progress", {}), progress, cancel);

  const watch = async () => {
    // Nobody is waiting for a job whose place on the page has gone. Hanging up cancels it.
    if (!status.isConnected) {
      abandoned.abort();
      return;
    }
    if (!indicator.isConnected) fill(status, indicator);
    const answer = /** @type {{ progress: string }} */ (await (await request(`jobs/${job}`)).json());
    progress.textContent = answer.progress;
  };

  const timer = setInterval(() => void watch().catch(() => undefined), 400);
  try {
    return await post(route, { ...order, job }, abandoned.signal);
  } catch (error) {
    throw isRefusal(error) && error.status === CANCELLED ? new Error("Cancelled.") : error;
  } finally {
    clearInterval(timer);
    indicator.remove();
  }
}
