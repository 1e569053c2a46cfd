// Each drawn pool against its role, with partners that follow the choreography.

/** @import { Situation } from "./pair.js" */
/** @import { Shown } from "./result.js" */
import { showAcceptable } from "./accept.js";
import { asOptions } from "./dom.js";
import { entryAt, rolesIn } from "./listing.js";
import { asPair, waysToLineUp } from "./pair.js";
import { reportDownload, showResult } from "./result.js";

/** @typedef {{ roles: Record<string, { verdict: string, code?: string }>, doubts?: object[] }} RolesReport */

/**
 * @param {Situation} situation
 * @returns {HTMLElement}
 */
export function roleControl({ listing, asked, chosen, controls }) {
  const roles = asOptions(rolesIn(entryAt(listing, chosen.files.choreography), chosen.diagrams.choreography));
  return controls.select("Role", [["", "that of every drawn pool"], ...roles], asked.get("role") ?? "", (role) => ({ role: role || undefined }));
}

/**
 * @param {Element} output
 * @param {Situation} situation
 */
export async function showRoles(output, situation) {
  const order = { ...asPair(situation.chosen), role: situation.asked.get("role") ?? undefined };
  const useMap = (/** @type {string} */ names) => situation.controls.change({ names });
  /** @type {Shown<RolesReport> | undefined} */
  const shown = await showAcceptable(output, order, useMap, () => showResult(output, "roles", order));
  if (!shown) return;
  const { report } = shown;

  const isStopped = Object.values(report.roles).some(({ code }) => code === "names");
  output.prepend(...waysToLineUp({ isStopped, hasDoubts: Boolean(report.doubts?.length) }, situation));
  output.append(reportDownload("roles", order));
}
