// Accepting a difference with a reason, and taking that back. Both are entries of the map file.

/** @import { Keys, Pair, Report, Shown } from "./result.js" */
import { isRefusal, NOT_FOUND, post } from "./api.js";
import { correctionsOf, isEmpty, keepCorrections } from "./corrections.js";
import { askUntilUsed } from "./dialogs.js";
import { open, save } from "./disk.js";
import { button, make } from "./dom.js";
import { mapPathOf } from "./listing.js";
import { isStoppedByNames } from "./result.js";

/** @typedef {(map: string) => Promise<void>} UseMap Checks again, with this map file. */

/**
 * Gives a button to each entry in `root` that is marked as a difference, and can be accepted.
 * @param {Element} root
 * @param {Shown<Report>} shown
 * @param {Pair} pair
 * @param {UseMap} useMap
 */
export function offerAccepting(root, { report, problems }, pair, useMap) {
  const { differences = [] } = report.provisional ?? report;
  // The differences are those under the guesses, so the guesses are kept with them.
  const align = Boolean(pair.align) || isStoppedByNames(report) || Boolean(report.provisional?.doubts);

  for (const entry of /** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll("[data-difference]"))) {
    const index = Number(entry.dataset.difference);
    const difference = differences[index];
    if (!difference || Object.values(difference.accept).every((keys) => keys.length === 0)) continue;

    const status = make("div", {});
    const accept = button("Accept", status, async () => {
      const corrected = isEmpty(correctionsOf(filesOf(pair))) ? "" : " as you have corrected them";
      const where = `The reason goes into ${mapFor(pair)}${align ? `, with the guesses about names${corrected}` : ""}.`;
      const { text } = problems.find((problem) => problem.difference === index) ?? difference;
      const question = make("div", {}, make("p", {}, text), make("p", {}, make("b", {}, "Why is this acceptable? "), where));
      const store = (/** @type {string} */ reason) => changeMap({ ...pair, align }, { accept: difference.accept, reason });
      if ((await askUntilUsed(question, { ariaLabel: "Reason", pattern: ".*\\S.*" }, store)) !== null) await useMap(mapFor(pair));
    });
    // The entry itself answers a click by showing its elements.
    accept.addEventListener("click", (event) => {
      event.stopPropagation();
    });
    entry.append(make("div", { className: "accept" }, accept, status));
  }
}

/**
 * @param {Shown<Report>} shown
 * @param {Pair} pair
 * @param {UseMap} useMap
 * @returns {HTMLElement | undefined}
 */
export function acceptedList({ report, accepted: texts }, pair, useMap) {
  const { accepted } = report.provisional ?? report;
  if (!accepted?.length) return undefined;

  const status = make("div", {});
  const entries = accepted.map(({ accept }, index) => {
    const withdraw = button("Take back", status, async () => {
      await changeMap({ ...pair, align: false }, { withdraw: accept });
      await useMap(mapFor(pair));
    });
    return make("li", {}, texts[index], " ", withdraw);
  });
  return make("details", { className: "accepted" }, make("summary", {}, `Accepted differences: ${String(accepted.length)}`), make("ul", {}, ...entries), status);
}

/**
 * @param {Pair} pair
 * @returns {string}
 */
function mapFor(pair) {
  return pair.map ?? mapPathOf(filesOf(pair).collaboration);
}

/**
 * @param {Pair} pair
 * @returns {import("./corrections.js").Files}
 */
function filesOf({ choreography, collaboration }) {
  const pathOf = (/** @type {import("./api.js").File} */ file) => (typeof file === "string" ? file : file.name);
  return { choreography: pathOf(choreography), collaboration: pathOf(collaboration) };
}

/**
 * A map file that is there already is somebody's work, even where the check has not used it.
 * @param {Pair} pair
 * @param {{ accept: Keys, reason: string } | { withdraw: Keys }} change
 */
async function changeMap(pair, change) {
  const path = mapFor(pair);
  const version = await open(path).then((file) => file.version, (/** @type {unknown} */ error) => {
    if (isRefusal(error) && error.status === NOT_FOUND) return undefined;
    throw error;
  });
  // A guess that the author has rejected must not be written, though the rejection is not saved yet.
  const corrections = pair.align ? correctionsOf(filesOf(pair)) : undefined;
  const { map } = /** @type {{ map: string }} */ (await (await post("accept", { ...pair, map: version && path, corrections, ...change })).json());
  await save(path, map, { version });
  if (corrections) keepCorrections(filesOf(pair), undefined);
}
