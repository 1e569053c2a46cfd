// A pair, with a tab for each question about it. Every choice goes into the address, from which the view is built again.

/** @import { Context, View } from "./address.js" */
/** @import { Situation } from "./pair.js" */
import { remember } from "./address.js";
import { alignmentPanel } from "./alignment.js";
import { Controls } from "./controls.js";
import { showDifferences } from "./differences.js";
import { attempt, bar, fill, make, notice } from "./dom.js";
import { showFix, undoOffer } from "./fix.js";
import { entryAt, filesFor, isPartOf, mapPathOf, SIDES } from "./listing.js";
import { asPair, chosenIn, obstacleTo, pairControls } from "./pair.js";
import { isLoneProcess } from "./partner.js";
import { roleControl, showRoles } from "./roles.js";
import { furtherControls, messagingControls, networksControl, networksIn, settingsIn, showsFurtherSettings } from "./settings.js";
import { showSoundness } from "./soundness.js";

/**
 * @typedef {object} Tab
 * @property {string} name In the address.
 * @property {string} title
 * @property {boolean} [compares] It takes every setting.
 * @property {(situation: Situation) => HTMLElement} [control] Its one setting otherwise.
 * @property {(output: Element, situation: Situation) => Promise<void>} show
 */

/** @type {[Tab, Tab, ...Tab[]]} */
const TABS = [
  { name: "differences", title: "Differences", compares: true, show: showDifferences },
  { name: "roles", title: "Roles", control: roleControl, show: showRoles },
  { name: "soundness", title: "Soundness", control: ({ asked, controls }) => networksControl(asked, controls), show: showOwnSoundness },
  { name: "fix", title: "Fix", compares: true, show: showFix },
  { name: "names", title: "Line up the names", show: showNames },
];

/**
 * @param {Context} context
 * @returns {View}
 */
export function checkView({ listing, asked, refresh }) {
  if (asked.size === 0 && SIDES.some((side) => filesFor(listing, side).length === 0)) {
    const instead = make("a", { href: "#soundness" }, "Soundness");
    return { element: notice("A check needs a choreography and a collaboration. Add them in the repository, or check one diagram by itself under ", instead, ".") };
  }

  const chosen = chosenIn(listing, asked);
  const { choreography, collaboration } = chosen.files;
  // A reload must not pick another partner.
  remember({ choreography: choreography || undefined, collaboration: collaboration || undefined });

  const output = make("div", {});
  const situation = { listing, asked, chosen, settings: settingsIn(asked), controls: new Controls(output, refresh) };
  const heading = pairControls(situation);
  const obstacle = obstacleTo(listing, chosen);
  if (obstacle) return { element: make("div", {}, heading, obstacle, output) };

  const tab = TABS.find(({ name }) => name === asked.get("tab")) ?? firstTab(situation);
  if (tab.compares && situation.settings.relations.length === 0) fill(output, notice("Tick at least one relation."));
  else attempt(output, () => tab.show(output, situation));

  const further = tab.compares && showsFurtherSettings(asked) && bar(...furtherControls(listing, situation.settings, situation.controls));
  const inputs = [choreography, collaboration, chosen.names, mapPathOf(collaboration)];
  return {
    element: make("div", {}, heading, undoOffer(situation), tabBar(tab, situation), further, output),
    isOutdated: (changed) => changed.some((path) => inputs.some((input) => isPartOf(path, input))),
  };
}

/**
 * A process with no partners can only be held to its role.
 * @param {Situation} situation
 * @returns {Tab}
 */
function firstTab({ listing, chosen }) {
  const collaboration = entryAt(listing, chosen.files.collaboration);
  return TABS[collaboration && isLoneProcess(collaboration) ? 1 : 0];
}

/**
 * @param {Tab} current
 * @param {Situation} situation
 * @returns {HTMLElement}
 */
function tabBar(current, situation) {
  const { asked, settings, controls } = situation;
  const tabs = TABS.map((tab) => Object.assign(controls.button(tab.title, { tab: tab.name }), { className: "tab", ariaCurrent: String(tab === current) }));
  const more = !showsFurtherSettings(asked) && controls.button("More settings", { more: "1" });
  const own = current.compares ? [...messagingControls(settings, controls), more] : [current.control?.(situation)];
  return make("div", { className: "tabs" }, ...tabs, bar(...own));
}

/** @type {Tab["show"]} */
async function showOwnSoundness(output, { chosen, asked }) {
  await showSoundness(output, { model: chosen.files.collaboration, map: asPair(chosen).map, diagrams: [chosen.diagrams.collaboration ?? "collaboration"], network: networksIn(asked) });
}

/** @type {Tab["show"]} */
function showNames(output, { chosen, controls }) {
  const subject = { files: chosen.files, diagrams: chosen.diagrams, map: asPair(chosen).map };
  fill(output, alignmentPanel(subject, (names) => controls.change({ names, tab: undefined })));
  return Promise.resolve();
}
