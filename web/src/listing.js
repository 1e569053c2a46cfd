// What the folder holds.

import { request } from "./api.js";

/** @typedef {"choreography" | "collaboration" | "process"} Kind */
/** @typedef {"choreography" | "collaboration"} Side */
/** @typedef {{ id: string, name: string, kind: Kind, participants: string[] }} Offer A diagram that can be chosen. */

/**
 * @typedef {object} Entry A file, or a folder whose processes make a collaboration.
 * @property {string} path That of a folder ends in a slash.
 * @property {string[]} [members] The files of a folder.
 * @property {Kind[]} kinds
 * @property {Offer[]} diagrams
 * @property {string | null} role
 * @property {string[]} participants
 * @property {string[]} messages
 * @property {string | null} error
 */

/**
 * @typedef {object} Listing
 * @property {string} folder Its name. Empty if it is in the browser.
 * @property {string} id Tells two folders of one name apart.
 * @property {boolean} modeller
 * @property {string[]} engines
 * @property {Entry[]} files
 * @property {Entry[]} systems The folders.
 * @property {string[]} maps
 */

/** The path of the repository itself. */
const TOP = "./";

/** @type {Side[]} */
export const SIDES = ["choreography", "collaboration"];

let listedId = "";

/**
 * What the browser keeps for a repository goes by this, since one address may serve another folder each day.
 * @returns {string}
 */
export function repositoryId() {
  return listedId;
}

/** @returns {Promise<Listing>} */
export async function list() {
  const listing = /** @type {Listing} */ (await (await request("files")).json());
  listedId = listing.id;
  return { ...listing, systems: systemsAmong(listing.files) };
}

/**
 * The folders that hold one process for each of several parties, and no collaboration.
 * @param {Entry[]} files
 * @returns {Entry[]}
 */
function systemsAmong(files) {
  /** @type {Map<string, Entry[]>} */
  const contents = new Map();
  for (const file of files.filter(({ kinds }) => kinds.some((kind) => kind !== "choreography"))) {
    const folders = [TOP, ...[...file.path.matchAll(/\//g)].map(({ index }) => file.path.slice(0, index + 1))];
    for (const folder of folders) {
      if (!contents.has(folder)) contents.set(folder, []);
      contents.get(folder)?.push(file);
    }
  }

  /** @type {(members: Entry[]) => boolean} */
  const isSystem = (members) => members.length > 1 && members.every(({ kinds }) => kinds.includes("process")) && new Set(members.map(({ role }) => role)).size === members.length;
  // Of the folders that hold the same files, the innermost comes last.
  const innermost = new Map([...contents].filter(([, members]) => isSystem(members)).map((found) => [found[1].map(({ path }) => path).join("\n"), found]));
  return [...innermost.values()].map(([path, members]) => ({
    path,
    members: members.map((member) => member.path),
    kinds: ["collaboration"],
    diagrams: [],
    role: null,
    participants: members.flatMap(({ role }) => role ?? []),
    messages: [...new Set(members.flatMap(({ messages }) => messages))],
    error: null,
  }));
}

/**
 * The folder that has the processes of all pools which a process leaves empty, as one that Generate has written does.
 * @param {Listing} listing
 * @param {Entry} file
 * @returns {Entry | undefined}
 */
export function systemAround({ systems }, { path, participants }) {
  if (participants.length < 2) return undefined;
  return systems.find((system) => system.path === folderOf(path) && system.members?.includes(path) && participants.every((name) => system.participants.includes(name)));
}

/**
 * @param {string} path
 * @param {string} whole A file, or a folder.
 * @returns {boolean}
 */
export function isPartOf(path, whole) {
  return path === whole || whole === TOP || (whole.endsWith("/") && path.startsWith(whole));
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
  return [...listing.files, ...listing.systems].find((file) => file.path === path);
}

/**
 * What can stand on one side of a check. Lone processes come last.
 * @param {Listing} listing
 * @param {Side} side
 * @returns {Entry[]}
 */
export function filesFor(listing, side) {
  const ofKind = (/** @type {Kind} */ kind) => listing.files.filter((file) => file.kinds.includes(kind));
  return side === "choreography" ? ofKind(side) : [...ofKind(side), ...listing.systems, ...ofKind("process")];
}

/**
 * @param {Entry | undefined} file
 * @param {Side} side
 * @returns {Offer[]}
 */
export function diagramsFor(file, side) {
  return file?.diagrams.filter((diagram) => sideOf(diagram.kind) === side) ?? [];
}

/**
 * The id of the first, where a file has several diagrams for one side. Otherwise there is nothing to choose.
 * @param {Entry | undefined} file
 * @param {Side} side
 * @returns {string | undefined}
 */
export function firstOfSeveral(file, side) {
  const [first, second] = diagramsFor(file, side);
  return second && first?.id;
}

/**
 * @param {Entry | undefined} file
 * @param {string | undefined} diagram The id of one of its choreographies. With none, it is the first.
 * @returns {string[]}
 */
export function rolesIn(file, diagram) {
  const choreographies = diagramsFor(file, "choreography");
  return (choreographies.find(({ id }) => id === diagram) ?? choreographies[0])?.participants ?? [];
}

/**
 * The folder that holds a file or a folder, with its last slash. Empty at the top.
 * @param {string} path
 * @returns {string}
 */
export function folderOf(path) {
  return path.replace(/[^/]*\/?$/, "");
}

/**
 * @param {string} name
 * @returns {string}
 */
export function fileNameFor(name) {
  return `${name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.bpmn`;
}

/**
 * @param {string} path
 * @param {string} suffix It goes before the extension.
 * @returns {string}
 */
export function withSuffix(path, suffix) {
  return path.replace(/(?=\.[^./]*$)/, suffix);
}

/**
 * @param {string} collaboration
 * @returns {string}
 */
export function mapPathOf(collaboration) {
  return collaboration === TOP ? "collaboration.map.toml" : collaboration.replace(/\.[^./]*$|\/$/, ".map.toml");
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
