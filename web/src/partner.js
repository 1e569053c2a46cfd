// Which collaboration goes with a choreography, and the other way round.

/** @import { Entry, Listing, Side } from "./listing.js" */
import { filesFor, folderOf, otherSide } from "./listing.js";

/** Diagrams that are less alike than this have no more than a word or two in common. */
const LEAST_LIKENESS = 0.3;

/**
 * The partner that fits best, in the same folder first. None if none fits: a verdict on a chance pair would mislead.
 * @param {Listing} listing
 * @param {Entry} file
 * @param {Side} side The file's own.
 * @returns {string | undefined}
 */
export function partnerOf(listing, file, side) {
  const candidates = filesFor(listing, otherSide(side)).filter((other) => !isLoneProcess(other));
  if (candidates.includes(file)) return file.path;

  const isBeside = (/** @type {Entry} */ other) => folderOf(other.path) === folderOf(file.path);
  const ranked = candidates
    .map((other) => ({ other, likeness: likeness(file, other), nearness: sharedStart(file.path, other.path) }))
    .sort((left, right) => right.likeness - left.likeness || right.nearness - left.nearness);
  const fitting = ranked.filter((candidate) => candidate.likeness >= LEAST_LIKENESS).map(({ other }) => other);

  // Two diagrams with a folder to themselves are a pair, whatever they call things. Their copies do not count.
  const beside = candidates.filter(isBeside);
  const own = filesFor(listing, side).filter((other) => isBeside(other) && !isLoneProcess(other));
  const companion = haveSameParties(beside) && haveSameParties([file, ...own]) ? beside[0] : undefined;

  return (fitting.find(isBeside) ?? companion ?? fitting[0])?.path;
}

/**
 * @param {Entry[]} files
 * @returns {boolean}
 */
function haveSameParties(files) {
  return new Set(files.map(({ participants }) => JSON.stringify([...participants].sort()))).size === 1;
}

/**
 * A lone process has nobody to talk to, so it is checked against its role, or in a composition.
 * @param {Entry} file
 * @returns {boolean}
 */
export function isLoneProcess(file) {
  return file.kinds.includes("process") && !file.kinds.includes("choreography") && file.participants.length < 2;
}

/**
 * From 0 to 1.
 * @param {Entry} left
 * @param {Entry} right
 * @returns {number}
 */
function likeness(left, right) {
  // A lone process has only its own part of the names.
  const measure = isLoneProcess(left) ? containedWords : sharedWords;
  return (measure(left.participants, right.participants) + measure(left.messages, right.messages)) / 2;
}

/**
 * Dice's coefficient of the words in two lists of names.
 * @param {string[]} left
 * @param {string[]} right
 * @returns {number}
 */
function sharedWords(left, right) {
  const [ours, theirs] = [wordsIn(left), wordsIn(right)];
  const shared = [...ours].filter((word) => theirs.has(word)).length;
  return shared === 0 ? 0 : (2 * shared) / (ours.size + theirs.size);
}

/**
 * The share of the words of `part` that `whole` has too.
 * @param {string[]} part
 * @param {string[]} whole
 * @returns {number}
 */
function containedWords(part, whole) {
  const [ours, theirs] = [wordsIn(part), wordsIn(whole)];
  return [...ours].filter((word) => theirs.has(word)).length / Math.max(1, ours.size);
}

/**
 * @param {string[]} names
 * @returns {Set<string>}
 */
function wordsIn(names) {
  const spaced = names.join(" ").replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2");
  return new Set(spaced.toLowerCase().match(/[\p{L}\p{N}]+/gu));
}

/**
 * @param {string} left
 * @param {string} right
 * @returns {number}
 */
function sharedStart(left, right) {
  let length = 0;
  while (length < left.length && left[length] === right[length]) length += 1;
  return length;
}
