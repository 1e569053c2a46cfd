// Choosing a file, and a diagram in it.

/** @import { Controls } from "./controls.js" */
/** @import { Entry, Listing, Offer } from "./listing.js" */
import { fault, linkButton, missingFile } from "./dom.js";
import { entryAt } from "./listing.js";

/**
 * @param {Entry[]} entries
 * @returns {[string, string][]}
 */
export function pathOptions(entries) {
  /** @type {(entry: Entry) => [string, string]} */
  const option = ({ path, members }) => [path, members ? `${path} (${String(members.length)} processes together)` : path];
  return [["", "(choose)"], ...entries.map(option)];
}

/**
 * None where there is nothing to choose.
 * @param {string} title
 * @param {Offer[]} diagrams
 * @param {string | undefined} chosen
 * @param {string} name Of the choice in the address.
 * @param {Controls} controls
 * @returns {HTMLElement | false}
 */
export function diagramControl(title, diagrams, chosen, name, controls) {
  /** @type {[string, string][]} */
  const options = diagrams.map((diagram) => [diagram.id, `${diagram.name || diagram.id} (${diagram.kind})`]);
  const isNeeded = diagrams.length > 1 || (diagrams.length > 0 && Boolean(chosen) && diagrams[0]?.id !== chosen);
  return isNeeded && controls.select(title, options, chosen, (id) => ({ [name]: id, role: undefined }));
}

/**
 * An address may outlive its file, or the diagram in it. No other must stand in for them.
 * @param {Listing} listing
 * @param {string} path
 * @param {string | null | undefined} diagram An id.
 * @returns {HTMLElement | undefined}
 */
export function missingIn(listing, path, diagram) {
  const file = entryAt(listing, path);
  if (!file) return path === "" ? undefined : missingFile(path);

  // A file that cannot be read lists no diagram, and its check says why.
  const isGone = diagram && file.diagrams.length > 0 && !file.diagrams.some(({ id }) => id === diagram);
  return isGone ? fault(`${path} has no diagram ${diagram} any more. Choose another above.`) : undefined;
}

/**
 * @param {Listing} listing
 * @param {Entry | undefined} file
 * @param {string} label
 * @param {string} href
 * @returns {HTMLElement | false}
 */
export function editLink(listing, file, label, href) {
  return listing.modeller && file !== undefined && !file.members && Object.assign(linkButton("Edit", href), { ariaLabel: label });
}
