// Corrections to an alignment that are not in a map file yet. The browser keeps them until they are.

/** @import { Side } from "./listing.js" */

const STORE = "corrections";

/**
 * @typedef {object} Corrections
 * @property {Record<string, string[]>} participants Each pool's roles.
 * @property {Record<string, string | null>} flows Each flow's message, or null to hide it.
 */

/** @typedef {{ folder: string, files: Record<Side, string> }} Owner */
/** @typedef {Owner & { corrections: Corrections }} Draft */

/** @returns {Draft[]} */
function drafts() {
  return /** @type {Draft[]} */ (JSON.parse(localStorage.getItem(STORE) ?? "[]"));
}

/**
 * @param {Owner} left
 * @param {Owner} right
 * @returns {boolean}
 */
function isSame(left, right) {
  return left.folder === right.folder && left.files.choreography === right.files.choreography && left.files.collaboration === right.files.collaboration;
}

/**
 * @param {Owner} owner
 * @returns {Corrections}
 */
export function correctionsOf(owner) {
  return drafts().find((draft) => isSame(draft, owner))?.corrections ?? { participants: {}, flows: {} };
}

/**
 * @param {Owner} owner
 * @param {Corrections | undefined} corrections None forgets them.
 */
export function keepCorrections({ folder, files }, corrections) {
  const others = drafts().filter((draft) => !isSame(draft, { folder, files }));
  localStorage.setItem(STORE, JSON.stringify(corrections ? [...others, { folder, files, corrections }] : others));
}

/**
 * @param {string} folder
 * @param {string} from
 * @param {string} to
 */
export function followRenaming(folder, from, to) {
  const renamed = (/** @type {string} */ path) => (path === from ? to : path);
  for (const draft of drafts().filter((one) => one.folder === folder)) {
    keepCorrections(draft, undefined);
    keepCorrections({ folder, files: { choreography: renamed(draft.files.choreography), collaboration: renamed(draft.files.collaboration) } }, draft.corrections);
  }
}
