// A pair, with a tab for each question about it. Every choice goes into the address, from which the view is built again.

/** @import { Context, View } from "./address.js" */
/** @import { Listing, Side } from "./listing.js" */
/** @import { Chosen } from "./pair.js" */
/** @import { Report } from "./result.js" */
/** @import { Settings } from "./settings.js" */
import { acceptedList, offerAccepting } from "./accept.js";
import { address, remember } from "./address.js";
import { alignmentPanel } from "./alignment.js";
import { Controls } from "./controls.js";
import { attempt, bar, fill, linkButton, make, notice } from "./dom.js";
import { filesFor, mapPathOf, otherSide, SIDES } from "./listing.js";
import { asPair, chosenIn, GUESS, obstacleTo, pairControls } from "./pair.js";
import { problemList } from "./problems.js";
import { showCheck } from "./result.js";
import { carried, settingControls, settingsIn } from "./settings.js";

/** @typedef {{ listing: Listing, asked: URLSearchParams, chosen: Chosen, settings: Settings, controls: Controls }} Situation */

/**
 * @typedef {object} Tab
 * @property {string} name In the address.
 * @property {string} title
 * @property {boolean} usesSettings
 * @property {(output: Element, situation: Situation) => Promise<void>} show
 */

/** @type {[Tab, ...Tab[]]} */
const TABS = [
  { name: "differences", title: "Differences", usesSettings: true, show: showDifferences },
  { name: "names", title: "Line up the names", usesSettings: false, show: showNames },
];

/**
 * @param {Context} context
 * @returns {View}
 */
export function checkView({ listing, asked, refresh }) {
  if (asked.size === 0 && SIDES.some((side) => filesFor(listing, side).length === 0)) {
    return { element: notice("A check needs a choreography and a collaboration. Add them in the repository.") };
  }

  const chosen = chosenIn(listing, asked);
  const { choreography, collaboration } = chosen.files;
  // A reload must not pick another partner.
  remember({ choreography: choreography || undefined, collaboration: collaboration || undefined });

  const output = make("div", {});
  const controls = new Controls(output, refresh);
  const heading = pairControls(listing, chosen, controls);
  const obstacle = obstacleTo(listing, chosen);
  if (obstacle) return { element: make("div", {}, heading, obstacle, output) };

  const settings = settingsIn(asked);
  const situation = { listing, asked, chosen, settings, controls };
  const tab = TABS.find(({ name }) => name === asked.get("tab")) ?? TABS[0];
  if (tab.usesSettings && settings.relations.length === 0) fill(output, notice("Tick at least one relation."));
  else attempt(output, () => tab.show(output, situation));

  const inputs = [choreography, collaboration, chosen.names, mapPathOf(collaboration)];
  return {
    element: make("div", {}, heading, tabBar(tab, situation), tab.usesSettings && bar(...settingControls(listing, settings, controls)), output),
    isOutdated: (changed) => changed.some((path) => inputs.includes(path)),
  };
}

/**
 * @param {Tab} current
 * @param {Situation} situation
 * @returns {HTMLElement}
 */
function tabBar(current, { listing, asked, chosen, controls }) {
  const tabs = TABS.map((tab) => Object.assign(controls.button(tab.title, { tab: tab.name }), { className: "tab", ariaCurrent: String(tab === current) }));
  const edit = (/** @type {Side} */ side) => {
    const choices = { path: chosen.files[side], side, diagram: chosen.diagrams[side], with: chosen.files[otherSide(side)], names: chosen.names };
    return listing.modeller && linkButton(`Edit the ${side}`, address("edit", { ...choices, ...carried(asked) }));
  };
  return make("div", { className: "tabs" }, ...tabs, make("span", { className: "links" }, ...SIDES.map(edit)));
}

/** @type {Tab["show"]} */
async function showDifferences(output, situation) {
  const pair = { ...asPair(situation.chosen), ...situation.settings };
  const { report, problems } = await showCheck(output, pair);
  if (!output.querySelector("[data-difference]")) {
    const differences = problems.filter(({ difference }) => typeof difference === "number");
    if (differences.length > 0) output.querySelector(".verdicts")?.after(make("div", { className: "problems listed" }, problemList(differences, pair.collaboration, () => undefined)));
  }

  const useMap = (/** @type {string} */ names) => situation.controls.change({ names });
  offerAccepting(output, report, pair, useMap);
  output.prepend(...waysOn(report, situation), acceptedList(report, pair, useMap) ?? "");
}

/** @type {Tab["show"]} */
function showNames(output, { listing, chosen, controls }) {
  const subject = { folder: listing.folder, files: chosen.files, diagrams: chosen.diagrams, map: asPair(chosen).map };
  fill(output, alignmentPanel(subject, (names) => controls.change({ names, tab: undefined })));
  return Promise.resolve();
}

/**
 * What the command line would name a flag for.
 * @param {Report} report
 * @param {Situation} situation
 * @returns {HTMLElement[]}
 */
function waysOn(report, { chosen, controls }) {
  /** @type {(text: string, ...buttons: (HTMLElement | false)[]) => HTMLElement} */
  const way = (text, ...buttons) => make("div", { className: "notice way-on" }, make("span", {}, text), ...buttons);
  const lineUp = controls.button("Line up the names", { tab: "names" });

  const ways = [];
  if (Object.values(report.relations).some(({ code }) => code === "names")) {
    ways.push(way("The two diagrams call things by different names.", lineUp, chosen.names === "" && controls.button("Go by the guesses", { names: GUESS })));
  } else if (report.doubts) {
    ways.push(way("This result rests on guesses that you have not confirmed.", lineUp));
  }
  if (!report.well_composed) {
    ways.push(way("Attach the loose ends, or let them talk to someone outside.", controls.button("Allow loose ends", { open: "1" })));
  }
  return ways;
}
