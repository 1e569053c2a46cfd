// Where a collaboration departs from its choreography, with a button for each way on.

/** @import { Situation } from "./pair.js" */
/** @import { Report, Shown } from "./result.js" */
import { showAcceptable } from "./accept.js";
import { make, wayOn } from "./dom.js";
import { asPair, waysToLineUp } from "./pair.js";
import { isStoppedByNames, showCheck } from "./result.js";

/**
 * @param {Element} output
 * @param {Situation} situation
 */
export async function showDifferences(output, situation) {
  const pair = { ...asPair(situation.chosen), ...situation.settings };
  const useMap = (/** @type {string} */ names) => situation.controls.change({ names });
  const shown = await showAcceptable(output, pair, useMap, () => showCheck(output, pair));
  if (shown) output.prepend(make("div", { className: "ways" }, ...waysOn(shown, situation)));
}

/**
 * What the command line would name a flag for.
 * @param {Shown<Report>} shown
 * @param {Situation} situation
 * @returns {HTMLElement[]}
 */
function waysOn({ report, problems }, situation) {
  const { controls } = situation;
  const ways = waysToLineUp({ isStopped: isStoppedByNames(report), hasDoubts: Boolean(report.doubts) }, situation);
  if (!report.well_composed) {
    ways.push(wayOn("Attach the loose ends, or let them talk to someone outside.", controls.button("Allow loose ends", { open: "1" })));
  } else if (Object.values(report.relations).some(({ code }) => code === "undrawn_partner")) {
    ways.push(wayOn("Draw what is missing, or take it to be outside the choreography.", controls.button("Allow undrawn partners", { open: "1" })));
  }

  const { network, observe } = report.holds_under ?? {};
  const others = [observe && controls.button(`Observe ${observe}`, { observe }), network && controls.button(`Use the network ${network}`, { network })];
  if (others.some(Boolean)) ways.push(wayOn("It conforms if your system is as one of these says.", ...others));

  // The edits of a provisional report rest on guesses, on which Fix does not go.
  if (!report.provisional && problems.some((problem) => problem.is_edit)) ways.push(wayOn("There are edits that would help.", controls.button("Preview the fix", { tab: "fix" })));
  return ways;
}
