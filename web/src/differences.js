// Where a collaboration departs from its choreography, with a button for each way on.

/** @import { Situation } from "./pair.js" */
/** @import { Report } from "./result.js" */
import { acceptedList, offerAccepting } from "./accept.js";
import { wayOn } from "./dom.js";
import { asPair, waysToLineUp } from "./pair.js";
import { isStoppedByNames, showCheck } from "./result.js";

/**
 * @param {Element} output
 * @param {Situation} situation
 */
export async function showDifferences(output, situation) {
  const pair = { ...asPair(situation.chosen), ...situation.settings };
  const shown = await showCheck(output, pair);

  const useMap = (/** @type {string} */ names) => situation.controls.change({ names });
  offerAccepting(output, shown, pair, useMap);
  output.prepend(...waysOn(shown.report, situation), acceptedList(shown, pair, useMap) ?? "");
}

/**
 * What the command line would name a flag for.
 * @param {Report} report
 * @param {Situation} situation
 * @returns {HTMLElement[]}
 */
function waysOn(report, situation) {
  const { controls } = situation;
  const ways = waysToLineUp({ isStopped: isStoppedByNames(report), hasDoubts: Boolean(report.doubts) }, situation);
  if (!report.well_composed) {
    ways.push(wayOn("Attach the loose ends, or let them talk to someone outside.", controls.button("Allow loose ends", { open: "1" })));
  }

  const { network, observe } = report.holds_under ?? {};
  if (network ?? observe) {
    const buttons = [observe && controls.button(`Observe ${observe}`, { observe }), network && controls.button(`Use the network ${network}`, { network })];
    ways.push(wayOn("It conforms under other settings. Choose one only if it is true of your system.", ...buttons));
  }
  return ways;
}
