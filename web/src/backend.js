// The back end of `chorcheck serve`. The static page has web/page/backend.js in place of this file.

export const ABOUT_LIMITS = "The limits are those that the workbench was started with.";

/**
 * Resolves once requests can be sent. It is called before the first view is shown.
 * @returns {Promise<void>}
 */
export function start() {
  return Promise.resolve();
}

/**
 * @param {string} route
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
export function send(route, init) {
  return fetch(`api/${route}`, init).catch(() => {
    throw new Error("The workbench does not answer. Is `chorcheck serve` still running?");
  });
}

/**
 * @param {string} name That of a file of the modeller.
 * @returns {string}
 */
export function assetUrl(name) {
  return new URL(name, import.meta.url).href;
}
