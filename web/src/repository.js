// The folder's diagrams, by kind.

/** @import { Context, View } from "./address.js" */
/** @import { Entry, Kind } from "./listing.js" */
import { address, remember } from "./address.js";
import { post } from "./api.js";
import { blankDiagram } from "./blank.js";
import { askForName, showDialog } from "./dialogs.js";
import { open, save } from "./disk.js";
import { attempt, bar, button, fault, fill, linkButton, make, notice } from "./dom.js";
import { archiveButton, fileButtons } from "./housekeeping.js";
import { diagramsFor, firstOfSeveral, sideOf, systemAround } from "./listing.js";
import { pictureOf } from "./picture.js";
import { uploader } from "./upload.js";

/** @type {[Kind | undefined, string][]} */
const GROUPS = [
  ["choreography", "Choreographies"],
  ["collaboration", "Collaborations"],
  ["process", "Processes"],
  [undefined, "Files that cannot be read"],
];
const MOST_NAMES = 10;

/**
 * @param {Context} context
 * @returns {View}
 */
export function repositoryView(context) {
  const { listing, asked, refresh } = context;
  const [output, groups] = [make("div", {}), make("div", {})];

  const search = make("input", { type: "search", placeholder: "Search names and messages", ariaLabel: "Search", size: 32, value: asked.get("search") ?? "" });
  search.addEventListener("input", () => {
    remember({ search: search.value || undefined });
    fill(groups, ...cardGroups(context, search.value, output));
  });
  fill(groups, ...cardGroups(context, search.value, output));

  const creators = GROUPS.map(([kind]) => listing.modeller && kind && creator(kind, output));
  const addExample = button("Add the booking example", output, () => post("example", {}).then(refresh), "primary");
  const invitation = `There are no diagrams yet. Upload some, ${listing.modeller ? "draw one, " : ""}or start from an example.`;
  const offer = listing.files.length === 0 && notice(make("p", {}, invitation), addExample);
  const archive = listing.files.length + listing.maps.length > 0 && archiveButton(output);
  const hint = make("span", { className: "quiet" }, "Files and folders can be dropped anywhere on the page.");
  return { element: make("div", {}, bar(search, uploader(output, refresh), archive, ...creators, hint), output, offer, groups) };
}

/**
 * @param {Context} context
 * @param {string} search
 * @param {Element} output
 * @returns {(HTMLElement | false)[]}
 */
function cardGroups(context, search, output) {
  const wanted = search.trim().toLowerCase();
  const found = [...context.listing.files, ...context.listing.systems].filter((file) => [file.path, ...file.participants, ...file.messages].some((name) => name.toLowerCase().includes(wanted)));
  const maps = context.listing.maps.filter((path) => path.toLowerCase().includes(wanted));
  if (found.length + maps.length === 0) return [wanted !== "" && make("p", {}, "Nothing matches.")];

  const diagrams = GROUPS.map(([kind, heading]) => {
    const files = found.filter((file) => (kind ? file.kinds.includes(kind) : file.kinds.length === 0));
    return group(heading, files.map((file) => card(context, file, kind, output)));
  });
  return [...diagrams, group("Map files", maps.map((path) => mapCard(context, path, output)))];
}

/**
 * @param {string} heading
 * @param {HTMLElement[]} cards
 * @returns {HTMLElement | false}
 */
function group(heading, cards) {
  return cards.length > 0 && make("section", {}, make("h2", {}, heading), make("div", { className: "cards" }, ...cards));
}

/**
 * @param {Context} context
 * @param {string} path
 * @param {Element} output
 * @returns {HTMLElement}
 */
function mapCard({ refresh }, path, output) {
  const text = make("pre", { tabIndex: 0 });
  attempt(text, async () => {
    fill(text, await (await open(path)).content.text());
  });
  return make("article", { className: "card" }, make("h3", {}, path), text, make("div", { className: "actions" }, bar(...fileButtons(path, output, refresh))));
}

/**
 * @param {Kind} kind
 * @param {Element} output
 * @returns {HTMLElement}
 */
function creator(kind, output) {
  return button(`New ${kind}`, output, async () => {
    const path = await askForName(`A name for the new ${kind}:`, `${kind}.bpmn`, (name) => save(name, blankDiagram(kind)));
    if (path) location.hash = address("edit", { path, with: "" });
  });
}

/**
 * @param {Context} context
 * @param {Entry} file
 * @param {Kind | undefined} kind
 * @param {Element} output
 * @returns {HTMLElement}
 */
function card({ listing, refresh }, file, kind, output) {
  const { path } = file;
  const side = kind && sideOf(kind);

  const questions = side && [
    linkButton("Check", address("check", { [side]: systemAround(listing, file)?.path ?? path })),
    linkButton("Soundness", address("soundness", { model: path, diagram: file.diagrams.length > 1 ? diagramsFor(file, side)[0]?.id : undefined })),
    side === "choreography" && linkButton("Compose", address("compose", { choreography: path })),
    side === "choreography" && linkButton("Generate", address("generate", { choreography: path })),
  ];
  const edit = listing.modeller && side && linkButton("Edit", address("edit", { path, side }));
  const actions = make("div", { className: "actions" }, questions && bar(...questions), !file.members && bar(edit, ...fileButtons(path, output, refresh)));

  const title = file.members ? `${path} (${String(file.members.length)} processes together)` : path;
  const picture = file.error ? fault(file.error) : thumbnail(path, side && (firstOfSeveral(file, side) ?? side));
  return make("article", { className: "card" }, make("h3", {}, title), picture, names("Participants", file.participants), names("Messages", file.messages), actions);
}

/**
 * @param {string} path
 * @param {string | undefined} diagram
 * @returns {HTMLElement}
 */
function thumbnail(path, diagram) {
  const picture = pictureOf(path, diagram);
  picture.addEventListener("click", () => void showDialog(make("img", { src: picture.src, alt: path }), bar(make("button", {}, "Close"))));
  return picture;
}

/**
 * @param {string} heading
 * @param {string[]} all
 * @returns {HTMLElement | false}
 */
function names(heading, all) {
  const shown = all.slice(0, MOST_NAMES).flatMap((name, index) => [index > 0 && ", ", make("bdi", {}, name)]);
  const more = all.length > MOST_NAMES && ` and ${String(all.length - MOST_NAMES)} more`;
  return all.length > 0 && make("p", {}, make("span", { className: "quiet" }, `${heading}: `), ...shown, more);
}
