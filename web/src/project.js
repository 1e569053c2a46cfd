// Processes that are generated from a choreography, with the messages that make them conform if that is wanted.

/** @import { Context, View } from "./address.js" */
/** @import { Shown } from "./result.js" */
import { address } from "./address.js";
import { Controls } from "./controls.js";
import { askForName } from "./dialogs.js";
import { save } from "./disk.js";
import { asOptions, attempt, bar, button, fill, linkButton, make, notice, wayOn } from "./dom.js";
import { diagramsFor, entryAt, fileNameFor, filesFor, folderOf, rolesIn } from "./listing.js";
import { diagramControl, missingIn, pathOptions } from "./picking.js";
import { showResult } from "./result.js";
import { carried, messagingControls, settingsIn } from "./settings.js";

/** @typedef {{ choreography: string, diagrams: string[], role?: string, coordinate: boolean, network: string, observe: string }} Order */

/**
 * @param {Context} context
 * @returns {View}
 */
export function projectView(context) {
  const { listing, asked, refresh } = context;
  const output = make("div", {});
  const controls = new Controls(output, refresh);
  const choreography = asked.get("choreography") ?? "";
  const options = pathOptions(filesFor(listing, "choreography"));
  const choice = controls.select("Choreography", options, choreography, (path) => ({ choreography: path || undefined, diagram: undefined, role: undefined }));

  const file = entryAt(listing, choreography);
  const obstacle = missingIn(listing, choreography, asked.get("diagram"));
  if (!file || obstacle) {
    return { element: make("div", {}, bar(choice), obstacle ?? notice("Choose a choreography, to get a process for each of its roles."), output) };
  }

  const diagrams = diagramsFor(file, "choreography");
  const diagram = asked.get("diagram") ?? diagrams[0]?.id;
  const settings = settingsIn(asked);
  const [role, coordinate] = [asked.get("role") ?? undefined, asked.has("coordinate")];
  const order = { choreography, diagrams: diagram ? [diagram] : [], role, coordinate, network: settings.network, observe: settings.observe };
  attempt(output, () => showProjection(output, order, context, controls));

  const heading = bar(
    choice,
    diagramControl("Diagram", diagrams, diagram, "diagram", controls),
    controls.select("Role", [["", "all"], ...asOptions(rolesIn(file, diagram))], role ?? "", (one) => ({ role: one || undefined })),
    controls.box("Add coordinating messages", coordinate, (checked) => ({ coordinate: checked ? "1" : undefined })),
    ...messagingControls(settings, controls),
  );
  return { element: make("div", {}, heading, output), isOutdated: (changed) => changed.includes(choreography) };
}

/**
 * @param {Element} output
 * @param {Order} order
 * @param {Context} context
 * @param {Controls} controls
 */
async function showProjection(output, order, { listing, asked }, controls) {
  const { choreography, diagrams, role, coordinate } = order;
  /** @type {Shown<{ bpmn: string }>} */
  const { verdict, report } = await showResult(output, "project", order);

  const status = make("div", {});
  const keep = button("Save as…", status, async () => {
    const suggestion = folderOf(choreography) + fileNameFor(role ?? "collaboration generated");
    const path = await askForName(`Save the ${role ? "process" : "collaboration"} as:`, suggestion, (name) => save(name, report.bpmn));
    if (!path) return;

    // One role among empty pools is held to that role, and not to the whole choreography.
    const question = { tab: role && "roles", ...carried(asked) };
    const check = linkButton("Check it", address("check", { choreography, "choreography-diagram": diagrams[0], collaboration: path, ...question }));
    const edit = listing.modeller && linkButton("Edit it", address("edit", { path, with: choreography, "with-diagram": diagrams[0], ...question }));
    fill(status, wayOn(`Saved ${path}.`, check, edit));
  }, "primary");

  const help = verdict === "fails" && !coordinate && controls.button("Add the messages that they need", { coordinate: "1" });
  output.prepend(wayOn("This is a preview. Nothing is saved yet.", keep, help), status);
}
