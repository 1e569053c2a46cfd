// A process for each role, chosen by hand or by `match`.

/** @import { Context, View } from "./address.js" */
/** @import { Diagnostic } from "./api.js" */
/** @import { Listing } from "./listing.js" */
import { address, remember } from "./address.js";
import { work } from "./api.js";
import { Controls } from "./controls.js";
import { askForName } from "./dialogs.js";
import { save } from "./disk.js";
import { asOptions, attempt, bar, button, choice, fault, fill, labelled, make, notice, row } from "./dom.js";
import { diagramsFor, entryAt, fileNameFor, filesFor, folderOf, list, rolesIn } from "./listing.js";
import { diagramControl, missingIn } from "./picking.js";
import { showCheck } from "./result.js";
import { carried, messagingControls, settingsIn } from "./settings.js";

/**
 * @typedef {object} Table
 * @property {string} headline
 * @property {string[]} roles
 * @property {string[]} header
 * @property {[string, string[]][]} rows
 * @property {string[]} remarks
 * @property {string[]} skipped
 */

/** @typedef {{ role: string, file: string }} Process */
/** @typedef {{ choreography: string, diagrams: string[], network: string, observe: string }} Basis What every request of this view has. */

/**
 * @param {Context} context
 * @returns {View}
 */
export function composeView({ listing, asked, refresh }) {
  const choreographies = filesFor(listing, "choreography").map((file) => file.path);
  const path = asked.get("choreography") ?? choreographies[0];
  if (path === undefined) return { element: notice("Composing starts from a choreography. Add one in the repository.") };

  const choreography = choice("Choreography", asOptions(choreographies), path);
  choreography.addEventListener("change", () => (location.hash = address("compose", { choreography: choreography.value, ...carried(asked) })));

  const [matches, actions, output] = [make("div", {}), make("div", {}), make("div", {})];
  const [file, settings, controls] = [entryAt(listing, path), settingsIn(asked), new Controls(output, refresh)];
  const diagrams = diagramsFor(file, "choreography");
  const diagram = asked.get("diagram") ?? diagrams[0]?.id;
  const heading = bar(labelled("Choreography", choreography), diagramControl("Diagram", diagrams, diagram, "diagram", controls), ...messagingControls(settings, controls));
  const obstacle = missingIn(listing, path, diagram);
  if (!file || obstacle) return { element: make("div", {}, heading, obstacle) };

  const basis = { choreography: path, diagrams: diagram && diagrams.length > 1 ? [diagram] : [], network: settings.network, observe: settings.observe };
  const roles = rolesIn(file, diagram);
  const picks = new Map(roles.map((role) => [role, choice(role, processOptions(listing, role), asked.get(`role.${role}`))]));
  const rememberPicks = () => {
    remember({ choreography: path, ...Object.fromEntries([...picks].map(([role, pick]) => [`role.${role}`, pick.value])) });
  };

  const compose = () => {
    rememberPicks();
    remember({ composed: "1" });
    const processes = [...picks].filter(([, pick]) => pick.value !== "").map(([role, pick]) => ({ role, file: pick.value }));
    return showComposition(listing, basis, processes, actions, output);
  };
  const composeAndScroll = async () => {
    await compose();
    actions.scrollIntoView({ behavior: "smooth" });
  };
  const findMatches = async () => {
    remember({ choreography: path, matched: "1" });
    const table = /** @type {Table} */ (await (await work("match", { ...basis, format: "view" }, matches)).json());
    const showRow = (/** @type {string[]} */ cells) => {
      picks.forEach((pick, role) => (pick.value = cells[table.roles.indexOf(role)] ?? ""));
      return composeAndScroll();
    };
    fill(matches, ...matchTable(table, (cells) => button("Show", output, () => showRow(cells))));
  };

  const rows = [...picks].map(([role, pick]) => {
    pick.addEventListener("change", () => {
      rememberPicks();
      // The verdict below was on other processes.
      remember({ composed: undefined });
      fill(actions);
      fill(output);
    });
    return row("td", role, pick, button("Generate a skeleton", actions, () => generateSkeleton(basis, role, pick, actions)));
  });
  if (asked.has("matched")) attempt(matches, findMatches);
  if (asked.has("composed")) attempt(output, compose);

  const tools = bar(button("Compose and check", output, composeAndScroll, "primary"), button("Try every combination", matches, findMatches));
  return { element: make("div", {}, heading, make("table", {}, row("th", "Role", "Process", ""), ...rows), tools, matches, actions, output) };
}

/**
 * The processes that are named after the role come first.
 * @param {Listing} listing
 * @param {string} role
 * @returns {[string, string][]}
 */
function processOptions(listing, role) {
  const processes = listing.files.filter((file) => file.kinds.includes("process"));
  /** @type {(isNamed: boolean) => [string, string][]} */
  const described = (isNamed) =>
    processes.filter((file) => (file.role?.toLowerCase() === role.toLowerCase()) === isNamed).map((file) => [file.path, `${file.path} (${file.role ?? "unreadable"})`]);
  return [...described(true), ["", "(no process)"], ...described(false)];
}

/**
 * @param {Listing} listing
 * @param {Basis} basis
 * @param {Process[]} processes
 * @param {Element} actions
 * @param {Element} output
 */
async function showComposition(listing, basis, processes, actions, output) {
  const { choreography, diagrams, network, observe } = basis;
  fill(actions);
  const composed = /** @type {{ bpmn?: string; loose_ends?: Diagnostic[] }} */ (await (await work("compose", { processes }, output)).json());
  const content = composed.bpmn;
  if (content === undefined) {
    const causes = composed.loose_ends?.map((cause) => fault(`${cause.file ?? ""}: ${cause.text}`)) ?? [];
    fill(output, make("h1", { className: "fails" }, "These processes are not well-composed."), ...causes);
    return;
  }

  const name = `collaboration-${processes.map(({ file }) => file.replace(/.*\/|\.[^.]*$/g, "")).join("-")}.bpmn`;
  const store = () => askForName("Save the collaboration as:", folderOf(choreography) + name, (path) => save(path, content));
  const keep = button("Save", actions, async () => {
    const path = await store();
    if (path) fill(actions, notice(`Saved ${path}. `, make("a", { href: address("check", { choreography, "choreography-diagram": diagrams[0], collaboration: path, network, observe }) }, "Open it")));
  });
  const edit = button("Save and open in the modeller", actions, async () => {
    const path = await store();
    if (path) location.hash = address("edit", { path, with: choreography, "with-diagram": diagrams[0], network, observe });
  });

  fill(actions, bar(make("span", {}, "The composed collaboration:"), keep, listing.modeller && edit));
  await showCheck(output, { ...basis, collaboration: { name, content } });
}

/**
 * @param {Table} table
 * @param {(cells: string[]) => HTMLElement} showButton
 * @returns {(HTMLElement | false)[]}
 */
function matchTable({ headline, header, rows, remarks, skipped }, showButton) {
  const lines = rows.map(([verdict, cells]) => Object.assign(row("td", ...cells, showButton(cells)), { className: `row-${verdict}` }));
  const summary = make("summary", {}, `Skipped files: ${String(skipped.length)}`);
  return [
    make("h2", {}, headline),
    lines.length > 0 && make("table", {}, row("th", ...header, ""), ...lines),
    make("p", { className: "quiet" }, remarks.join(" ")),
    skipped.length > 0 && make("details", {}, summary, ...skipped.map((text) => make("p", {}, text))),
  ];
}

/**
 * @param {Basis} basis
 * @param {string} role
 * @param {HTMLSelectElement} pick
 * @param {Element} output
 */
async function generateSkeleton(basis, role, pick, output) {
  const { choreography } = basis;
  const { bpmn, reasons } = /** @type {{ bpmn: string; reasons: string[] }} */ (await (await work("project", { ...basis, role }, output)).json());
  const suggestion = folderOf(choreography) + fileNameFor(role);
  const path = await askForName(`Save the skeleton for ${role} as:`, suggestion, (name) => save(name, bpmn));
  if (!path) return;

  fill(pick, ...choice(role, processOptions(await list(), role)).children);
  pick.value = path;
  pick.dispatchEvent(new Event("change"));
  const coordinated = make("a", { href: address("generate", { choreography, diagram: basis.diagrams[0], coordinate: "1" }) }, "Generate them with coordinating messages");
  const caveat = reasons.length > 0 ? [`Skeletons alone do not conform to this choreography. ${reasons.join(" ")} `, coordinated, "."] : [];
  fill(output, notice(`Saved ${path}. `, ...caveat));
}
