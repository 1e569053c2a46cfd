// The address holds the view and every choice in it, so that a reload or a link shows the same.

/** @import { Listing } from "./listing.js" */

/**
 * @typedef {object} Context What a view is built from.
 * @property {Listing} listing
 * @property {URLSearchParams} asked
 * @property {() => Promise<void>} refresh Builds the view again, from the address and the folder as they are now.
 */

/**
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {(changed: string[]) => boolean} [isOutdated] Whether to build it again, now that these files have changed.
 * @property {() => boolean} [hasUnsavedChanges]
 * @property {() => void} [close]
 */

/** @typedef {Record<string, string | undefined>} Choices An undefined one is left out. */

/**
 * @param {string} view
 * @param {Choices} choices
 * @returns {string}
 */
export function address(view, choices) {
  const given = Object.entries(choices).flatMap(([name, value]) => (value === undefined ? [] : [[name, value]]));
  return `#${view}?${new URLSearchParams(given).toString()}`;
}

/** @returns {{ name: string, asked: URLSearchParams }} */
export function currentAddress() {
  const [name = "", ...query] = location.hash.slice(1).split("?");
  return { name, asked: new URLSearchParams(query.join("?")) };
}

/**
 * Adds choices to the address, without showing the view anew.
 * @param {Choices} choices
 */
export function remember(choices) {
  const { name, asked } = currentAddress();
  history.replaceState(null, "", address(name, { ...Object.fromEntries(asked), ...choices }));
}
