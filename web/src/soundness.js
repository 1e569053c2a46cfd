// One diagram by itself, with no choreography.

/** @import { Context, View } from "./address.js" */
import { showAcceptable } from "./accept.js";
import { address } from "./address.js";
import { Controls } from "./controls.js";
import { attempt, bar, make, notice } from "./dom.js";
import { entryAt, filesFor, isPartOf, mapOf, SIDES, sideOf } from "./listing.js";
import { diagramControl, editLink, missingIn, pathOptions } from "./picking.js";
import { reportDownload, showResult } from "./result.js";
import { carried, networksControl, networksIn } from "./settings.js";

const FORMS = "never A, possibly A, always A, A before B, A leads to B, A excludes B, A at most N times. Press Enter to check it.";

/**
 * @param {Context} context
 * @returns {View}
 */
export function soundnessView({ listing, asked, refresh }) {
  const output = make("div", {});
  const controls = new Controls(output, refresh);
  const model = asked.get("model") ?? "";
  const files = new Set([...SIDES].reverse().flatMap((side) => filesFor(listing, side)));
  const choice = controls.select("Model", pathOptions([...files]), model, (path) => ({ model: path || undefined, diagram: undefined, rule: undefined }));

  const file = entryAt(listing, model);
  const obstacle = missingIn(listing, model, asked.get("diagram"));
  if (!file || obstacle) {
    const invitation = "Choose a diagram, to see whether a pool can get stuck, a message can stay unread, or a part never runs. It needs no choreography.";
    return { element: make("div", {}, bar(choice), obstacle ?? notice(invitation), output) };
  }

  const diagram = file.diagrams.find(({ id }) => id === asked.get("diagram")) ?? file.diagrams[0];
  const rule = asked.get("rule") ?? "";
  const order = { model, map: mapOf(listing, model), diagrams: diagram?.id ? [diagram.id] : [], network: networksIn(asked), require: rule ? [rule] : [] };
  attempt(output, () => showSoundness(output, order));

  const side = sideOf(diagram?.kind ?? "collaboration");
  const edit = editLink(listing, file, "Edit", address("edit", { path: model, side, diagram: diagram?.id || undefined, with: "", ...carried(asked) }));
  const heading = bar(choice, diagramControl("Diagram", file.diagrams, diagram?.id, "diagram", controls), edit, side === "collaboration" && networksControl(asked, controls));
  const question = bar(controls.text("A rule of your own", rule, '"pay" before "ticket"', (text) => ({ rule: text || undefined })), make("small", {}, FORMS));
  return { element: make("div", {}, heading, question, output), isOutdated: (changed) => changed.some((path) => isPartOf(path, model)) };
}

/**
 * @param {Element} output
 * @param {{ model: string, map?: string, diagrams: string[], network: string, require?: string[] }} order
 * @returns {Promise<void>}
 */
export async function showSoundness(output, order) {
  const useMap = (/** @type {string} */ map) => showSoundness(output, { ...order, map });
  if (await showAcceptable(output, order, useMap, () => showResult(output, "soundness", order))) output.append(reportDownload("soundness", order));
}
