// Corrections to an alignment that are not in a map file yet. The browser keeps them until they are.

/** @import { Side } from "./listing.js" */
import { repositoryId } from "./listing.js";

/**
 * @typedef {object} Corrections
 * @property {Record<string, string[]>} participants Each pool's roles.
 * @property {Record<string, string | null>} flows Each flow's message, or null to hide it.
 */

/** @typedef {Record<Side, string>} Files The pair that they are for. */
/** @typedef {{ files: Files, corrections: Corrections }} Unsaved */

/** @returns {string} */
function storeName() {
  return `corrections of ${repositoryId()}`;
}

/** @returns {Unsaved[]} */
function allUnsaved() {
  return /** @type {Unsaved[]} */ (JSON.parse(localStorage.getItem(storeName()) ?? "[]"));
}

/**
 * @param {Files} left
 * @param {Files} right
 * @returns {boolean}
 */
function isSame(left, right) {
  return left.choreography === right.choreography && left.collaboration === right.collaboration;
}

/**
 * @param {Files} files
 * @returns {Corrections}
 */
export function correctionsOf(files) {
  return allUnsaved().find((unsaved) => isSame(unsaved.files, files))?.corrections ?? { participants: {}, flows: {} };
}

/**
 * @param {Corrections} corrections
 * @returns {boolean}
 */
export function isEmpty({ participants, flows }) {
  return Object.keys({ ...participants, ...flows }).length === 0;
}

/**
 * @param {Files} files
 * @param {Corrections | undefined} corrections None forgets them.
 */
export function keepCorrections(files, corrections) {
  const others = allUnsaved().filter((unsaved) => !isSame(unsaved.files, files));
  localStorage.setItem(storeName(), JSON.stringify(corrections ? [...others, { files, corrections }] : others));
}

/**
 * @param {string} from
 * @param {string} to
 */
export function moveCorrections(from, to) {
  const renamed = (/** @type {string} */ path) => (path === from ? to : path);
  for (const { files, corrections } of allUnsaved()) {
    keepCorrections(files, undefined);
    keepCorrections({ choreography: renamed(files.choreography), collaboration: renamed(files.collaboration) }, corrections);
  }
}
