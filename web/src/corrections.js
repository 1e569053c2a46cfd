// Corrections to an alignment that are not in a map file yet. The browser keeps them until they are.

/** @import { Side } from "./listing.js" */
import { repositoryId } from "./listing.js";
import { warnOfLoss } from "./unkept.js";

/**
 * @typedef {object} Corrections
 * @property {Record<string, string[]>} participants Each pool's roles.
 * @property {Record<string, string | null>} flows Each flow's message, or null to hide it.
 */

/** @typedef {Record<Side, string>} Files The pair that they are for. */
/** @typedef {{ files: Files, corrections: Corrections }} Unsaved */

/**
 * All of them, while the browser does not take them.
 * @type {Unsaved[] | undefined}
 */
let unkept;

/** @returns {string} */
function storeName() {
  return `corrections of ${repositoryId()}`;
}

/** @returns {Unsaved[]} */
function allUnsaved() {
  try {
    return unkept ?? /** @type {Unsaved[]} */ (JSON.parse(localStorage.getItem(storeName()) ?? "[]"));
  } catch {
    return [];
  }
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
  const all = corrections ? [...others, { files, corrections }] : others;
  try {
    localStorage.setItem(storeName(), JSON.stringify(all));
    unkept = undefined;
  } catch {
    unkept = all;
  }
  if (unkept?.length) warnOfLoss("corrections", true, "The browser does not keep your corrections to the names. Save the map before you close this page.");
  else warnOfLoss("corrections", false);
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
