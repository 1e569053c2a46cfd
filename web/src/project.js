// Processes that are generated from a choreography, with the messages that make them conform if that is wanted.

/** @import { Context, View } from "./address.js" */
/** @import { Shown } from "./result.js" */
import { address } from "./address.js";
import { work } from "./api.js";
import { Controls } from "./controls.js";
import { askForName, askUntilUsed } from "./dialogs.js";
import { save } from "./disk.js";
import { asOptions, attempt, bar, button, fill, linkButton, make, notice, wayOn } from "./dom.js";
import { diagramsFor, entryAt, fileNameFor, filesFor, folderOf, list, rolesIn, withSuffix } from "./listing.js";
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
  /** @type {Shown<{ bpmn: string, added: object[] }>} */
  const { verdict, report } = await showResult(output, "project", order);

  // Partners that only follow the choreography would neither send nor read the added messages.
  const needsPartners = role !== undefined && report.added.length > 0;

  const status = make("div", {});
  const keep = button(needsPartners ? "Save with its partners…" : "Save as…", status, async () => {
    const path = await (needsPartners ? saveWithPartners(order, role, status) : saveAlone(order, report.bpmn));
    if (!path) return;

    // One role among empty pools is held to that role, and not to the whole choreography.
    const question = { tab: role && !needsPartners ? "roles" : undefined, ...carried(asked) };
    const collaboration = needsPartners ? folderOf(path) : path;
    const check = linkButton("Check it", address("check", { choreography, "choreography-diagram": diagrams[0], collaboration, ...question }));
    const edit = listing.modeller && linkButton("Edit it", address("edit", { path, with: choreography, "with-diagram": diagrams[0], ...question }));
    preview.remove();
    fill(status, wayOn(`Saved ${path}${needsPartners ? ", and its partners beside it" : ""}.`, check, edit));
  }, "primary");

  const help = verdict === "fails" && !coordinate && controls.button("Add the messages that they need", { coordinate: "1" });
  const caveat = needsPartners ? " This process works only with partners that have the added messages too." : "";
  const preview = wayOn(`This is a preview. Nothing is saved yet.${caveat}`, keep, help);
  output.prepend(preview, status);
}

/**
 * Resolves to the path, or null if the user gives up.
 * @param {Order} order
 * @param {string} bpmn
 * @returns {Promise<string | null>}
 */
function saveAlone({ choreography, role }, bpmn) {
  const suggestion = folderOf(choreography) + fileNameFor(role ?? "collaboration generated");
  return askForName(`Save the ${role ? "process" : "collaboration"} as:`, suggestion, (name) => save(name, bpmn));
}

/**
 * Saves a process for each role in a new folder. Resolves to the path of the one for `own`, or null if the user gives up.
 * @param {Order} order
 * @param {string} own
 * @param {Element} status
 * @returns {Promise<string | null>}
 */
async function saveWithPartners(order, own, status) {
  const generate = async (/** @type {string | undefined} */ role) => /** @type {{ bpmn: string }} */ (await (await work("project", { ...order, role }, status)).json()).bpmn;
  const pools = new DOMParser().parseFromString(await generate(undefined), "application/xml").getElementsByTagNameNS("*", "participant");

  /** @type {Map<string, string>} By their names. */
  const files = new Map();
  for (const role of new Set([own, ...[...pools].map((pool) => pool.getAttribute("name") ?? "")])) {
    const name = fileNameFor(role);
    files.set(files.has(name) ? withSuffix(name, `-${String(files.size)}`) : name, await generate(role));
  }

  const pathIn = (/** @type {string} */ folder, /** @type {string} */ name) => folder.replace(/\/*$/, "/") + name;
  const field = { value: `${folderOf(order.choreography)}generated`, ariaLabel: "Folder" };
  const folder = await askUntilUsed("Save a process for each role in the new folder:", field, async (answer) => {
    if ((await list()).files.some(({ path }) => path.startsWith(pathIn(answer, "")))) throw new Error(`There is a folder ${answer} already.`);
    for (const [name, bpmn] of files) await save(pathIn(answer, name), bpmn);
  });
  return folder && pathIn(folder, fileNameFor(own));
}
