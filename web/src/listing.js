// What the folder holds.

import { request } from "./api.js";

/** @typedef {"choreography" | "collaboration" | "process"} Kind */
/** @typedef {"choreography" | "collaboration"} Side */

/**
 * @typedef {object} Entry
 * @property {string} path
 * @property {Kind[]} kinds
 * @property {{ id: string, name: string, kind: Kind }[]} diagrams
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

/** @type {Side[]} */
export const SIDES = ["choreography", "collaboration"];

/** @returns {Promise<Listing>} */
export async function list() {
  return /** @type {Listing} */ (await (await request("files")).json());
}

/**
 * @param {Kind} kind
 * @returns {Side}
 */
export function sideOf(kind) {
  return kind === "choreography" ? kind : "collaboration";
}

/**
 * @param {Side} side
 * @returns {Side}
 */
export function otherSide(side) {
  return side === "choreography" ? "collaboration" : "choreography";
}

/**
 * @param {Listing} listing
 * @param {string | null | undefined} path
 * @returns {Entry | undefined}
 */
export function entryAt(listing, path) {
  return listing.files.find((file) => file.path === path);
}

/**
 * The files that can stand on one side of a check. Lone processes come last.
 * @param {Listing} listing
 * @param {Side} side
 * @returns {Entry[]}
 */
export function filesFor(listing, side) {
  const ofKind = (/** @type {Kind} */ kind) => listing.files.filter((file) => file.kinds.includes(kind));
  return side === "choreography" ? ofKind(side) : [...ofKind(side), ...ofKind("process")];
}

/**
 * Each diagram's id and name, where a file has several for one side. Otherwise there is nothing to choose.
 * @param {Entry | undefined} file
 * @param {Side} side
 * @returns {[string, string][]}
 */
export function rivalDiagrams(file, side) {
  const diagrams = file?.diagrams.filter((diagram) => sideOf(diagram.kind) === side) ?? [];
  return diagrams.length > 1 ? diagrams.map(({ id, name }) => [id, name || id]) : [];
}

/**
 * With its last slash; empty at the top.
 * @param {string} path
 * @returns {string}
 */
export function folderOf(path) {
  return path.replace(/[^/]*$/, "");
}

/**
 * @param {string} collaboration
 * @returns {string}
 */
export function mapPathOf(collaboration) {
  return collaboration.replace(/\.[^./]*$/, ".map.toml");
}

/**
 * The map file that lies beside a collaboration, if there is one.
 * @param {Listing} listing
 * @param {string} collaboration
 * @returns {string | undefined}
 */
export function mapOf(listing, collaboration) {
  return listing.maps.find((path) => path === mapPathOf(collaboration));
}
