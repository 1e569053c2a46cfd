// Accepting a finding with a reason, and taking that back. Both are entries of the map file.

/** @import { File } from "./api.js" */
/** @import { Keys, Pair, Shown } from "./result.js" */
import { isRefusal, post } from "./api.js";
import { correctionsOf, isEmpty, keepCorrections } from "./corrections.js";
import { askUntilUsed } from "./dialogs.js";
import { save, versionOf } from "./disk.js";
import { button, fault, fill, make } from "./dom.js";
import { folderOf, mapPathOf } from "./listing.js";

/** @typedef {(map: string) => Promise<void>} UseMap Checks again, with this map file. */

/** @typedef {Pair | { model: File, map?: string, align?: boolean }} Subject What was checked. */

/**
 * Shows a result, with a button to accept each finding and one to take back each accepted entry.
 * @template R
 * @param {Element} output
 * @param {Subject} subject
 * @param {UseMap} useMap
 * @param {() => Promise<Shown<R>>} show
 * @returns {Promise<Shown<R> | undefined>} Nothing if the map has entries that name nothing.
 */
export async function showAcceptable(output, subject, useMap, show) {
  try {
    const shown = await show();
    offerAccepting(output, shown, subject, useMap);
    if (shown.accepted.length > 0) output.prepend(acceptedList(shown.accepted, subject, useMap));
    return shown;
  } catch (error) {
    if (!isRefusal(error) || error.withdraw.length === 0) throw error;
    const entries = error.withdraw.map((accept) => ({ text: `"${Object.values(accept).flat().join('", "')}"`, accept }));
    fill(output, fault(error), Object.assign(acceptedList(entries, subject, useMap), { open: true }));
    return undefined;
  }
}

/**
 * Gives a button to each entry in `root` that can be accepted.
 * @param {Element} root
 * @param {Shown<unknown>} shown
 * @param {Subject} subject
 * @param {UseMap} useMap
 */
export function offerAccepting(root, { problems }, subject, useMap) {
  for (const entry of /** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll("[data-accept]"))) {
    const { text, accept: keys, is_provisional } = problems.find(({ key }) => key === entry.dataset.accept) ?? {};
    if (!keys) continue;
    // What is found under guesses is accepted along with them.
    const align = Boolean(subject.align) || Boolean(is_provisional);

    const status = make("div", {});
    const accept = button("Accept", status, async () => {
      const corrected = isEmpty(correctionsOf(filesOf(subject))) ? "" : " as you have corrected them";
      const where = `The reason goes into ${mapFor(subject)}${align ? `, with the guesses about names${corrected}` : ""}.`;
      const question = make("div", {}, make("p", {}, text), make("p", {}, make("b", {}, "Why is this acceptable? "), where));
      const store = (/** @type {string} */ reason) => changeMap({ ...subject, align }, { accept: keys, reason });
      if ((await askUntilUsed(question, { ariaLabel: "Reason", pattern: ".*\\S.*" }, store)) !== null) await useMap(mapFor(subject));
    });
    // The entry itself answers a click by showing its elements.
    accept.addEventListener("click", (event) => {
      event.stopPropagation();
    });
    entry.append(make("div", { className: "accept" }, accept, status));
  }
}

/**
 * @param {{ text: string, accept: Keys }[]} accepted
 * @param {Subject} subject
 * @param {UseMap} useMap
 * @returns {HTMLElement}
 */
function acceptedList(accepted, subject, useMap) {
  const status = make("div", {});
  const entries = accepted.map(({ text, accept }) => {
    const withdraw = button("Take back", status, async () => {
      await changeMap({ ...subject, align: false }, { withdraw: accept });
      await useMap(mapFor(subject));
    });
    return make("li", {}, text, " ", withdraw);
  });
  return make("details", { className: "accepted" }, make("summary", {}, `Accepted differences: ${String(accepted.length)}`), make("ul", {}, ...entries), status);
}

/**
 * @param {Subject} subject
 * @returns {string}
 */
function mapFor(subject) {
  return subject.map ?? mapPathOf(filesOf(subject).collaboration);
}

/**
 * @param {Subject} subject
 * @returns {import("./corrections.js").Files}
 */
function filesOf(subject) {
  const { choreography, collaboration } = "model" in subject ? { choreography: "", collaboration: subject.model } : subject;
  /** @type {(file: File | File[]) => string} */
  const pathOf = (file) => (Array.isArray(file) ? folderOf(pathOf(file[0] ?? "")) : typeof file === "string" ? file : file.name);
  return { choreography: pathOf(choreography), collaboration: pathOf(collaboration) };
}

/**
 * A map file that is there already is somebody's work, even where the check has not used it.
 * @param {Subject} subject
 * @param {{ accept: Keys, reason: string } | { withdraw: Keys }} change
 */
async function changeMap(subject, change) {
  const path = mapFor(subject);
  const version = await versionOf(path);
  // A guess that the author has rejected must not be written, though the rejection is not saved yet.
  const corrections = subject.align ? correctionsOf(filesOf(subject)) : undefined;
  const { map } = /** @type {{ map: string }} */ (await (await post("accept", { ...subject, map: version && path, corrections, ...change })).json());
  await save(path, map, { version });
  if (corrections) keepCorrections(filesOf(subject), undefined);
}
