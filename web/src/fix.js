// The edits that would mend a collaboration, shown before and after. Nothing is written until the author says so.

/** @import { Situation } from "./pair.js" */
/** @import { Shown } from "./result.js" */
import { address } from "./address.js";
import { askForName } from "./dialogs.js";
import { open, save } from "./disk.js";
import { attempt, button, fill, linkButton, make, notice, wayOn } from "./dom.js";
import { entryAt, mapPathOf, withSuffix } from "./listing.js";
import { asPair, waysToLineUp } from "./pair.js";
import { reportDownload, showResult } from "./result.js";
import { saveUndoably, undoButton } from "./undo.js";

/** @typedef {{ bpmn: string | null, encoding: string, edits: object[], reasons: { code: string }[], report: { doubts?: object[] } }} Mended */

/**
 * @param {Element} output
 * @param {Situation} situation
 */
export async function showFix(output, situation) {
  const { listing, chosen, settings } = situation;
  const path = chosen.files.collaboration;
  if (entryAt(listing, path)?.members) {
    const compose = make("a", { href: address("compose", { choreography: chosen.files.choreography }) }, "Compose and match");
    fill(output, notice("Fix mends one file. Save these processes as one collaboration under ", compose, " first."));
    return;
  }

  // It is read before the search, so that a change in between makes the save fail, and is not overwritten.
  const before = await open(path);
  const order = { ...asPair(chosen), ...settings };
  /** @type {Shown<Mended>} */
  const { report } = await showResult(output, "fix", order);
  output.append(reportDownload("fix", order));
  if (report.bpmn !== null && report.edits.length > 0) output.prepend(offer(report.bpmn, report.encoding, before, situation));
  output.prepend(...waysToLineUp({ isStopped: report.reasons.some(({ code }) => code === "names"), hasDoubts: Boolean(report.report.doubts) }, situation));
}

/**
 * @param {string} mended
 * @param {string} encoding
 * @param {{ content: Blob, version: string }} before
 * @param {Situation} situation
 * @returns {HTMLElement}
 */
function offer(mended, encoding, before, { asked, chosen, controls }) {
  const path = chosen.files.collaboration;
  const [choices, status] = [make("div", {}), make("div", {})];
  const checkLink = (/** @type {string} */ collaboration) => {
    const names = chosen.names === mapPathOf(path) ? mapPathOf(collaboration) : chosen.names;
    const choices = { ...Object.fromEntries(asked), ...chosen.files, collaboration, names, tab: "differences" };
    return linkButton("Check it", address("check", choices));
  };

  const apply = button(`Apply to ${path}`, status, async () => {
    await saveUndoably(path, before, mended, encoding);
    fill(choices, wayOn(`Saved ${path}.`, checkLink(path), await undoButton(path, status, () => controls.change({}))));
  }, "primary");

  const copy = button("Save as…", status, async () => {
    const name = await askForName("Save the mended collaboration as:", withSuffix(path, "-fixed"), (other) => save(other, mended, { encoding, copyOf: path }));
    if (name) fill(choices, wayOn(`Saved ${name}.`, checkLink(name)));
  });

  fill(choices, wayOn("This is a preview. Nothing is saved yet.", apply, copy));
  return make("div", {}, choices, status);
}

/**
 * It stays empty unless the collaboration is a file that Apply wrote.
 * @param {Situation} situation
 * @returns {HTMLElement}
 */
export function undoOffer({ chosen, controls }) {
  const [path, offer, status] = [chosen.files.collaboration, make("div", {}), make("div", {})];
  attempt(offer, async () => {
    const undo = await undoButton(path, status, () => controls.change({}));
    if (undo) fill(offer, wayOn(`${path} has the edits of Fix.`, undo), status);
  });
  return offer;
}
