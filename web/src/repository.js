// The folder's diagrams, by kind.

/** @import { Entry, Kind, Listing } from "./api.js" */
import { about, post, save } from "./api.js";
import { blankDiagram } from "./blank.js";
import { address, askForName, attempt, bar, button, fault, fill, make, notice, showDialog } from "./dom.js";

/** @type {[Kind | undefined, string][]} */
const GROUPS = [
  ["choreography", "Choreographies"],
  ["collaboration", "Collaborations"],
  ["process", "Processes"],
  [undefined, "Files that cannot be read"],
];
const MOST_NAMES = 10;

/**
 * @param {Listing} listing
 * @param {() => Promise<void>} refresh
 * @returns {HTMLElement}
 */
export function repositoryView(listing, refresh) {
  const output = make("div", {});
  const groups = make("div", {});
  const search = make("input", { type: "search", placeholder: "Search names and messages", ariaLabel: "Search", size: 32 });
  /** @returns {void} */
  const showGroups = () => {
    const wanted = search.value.trim().toLowerCase();
    const found = listing.files.filter((file) => [file.path, ...file.participants, ...file.messages].some((name) => name.toLowerCase().includes(wanted)));
    /**
     * @param {[Kind | undefined, string]} parts
     * @returns {HTMLElement | false}
     */
    const group = ([kind, heading]) => {
      const cards = found.filter((file) => (kind ? file.kinds.includes(kind) : file.kinds.length === 0)).map((file) => card(file, kind, output, refresh));
      return cards.length > 0 && make("section", {}, make("h2", {}, heading), make("div", { className: "cards" }, ...cards));
    };
    fill(groups, ...GROUPS.map(group), found.length === 0 && wanted !== "" && make("p", {}, "Nothing matches."));
  };
  search.addEventListener("input", showGroups);
  showGroups();

  /**
   * @param {Kind} kind
   * @returns {HTMLElement}
   */
  const create = (kind) =>
    button(`New ${kind}`, output, async () => {
      const path = await askForName(`A name for the new ${kind}:`, `${kind}.bpmn`, (name) => save(name, blankDiagram(kind)));
      if (path) location.hash = address("edit", { path });
    });
  const addExample = button("Add the booking example", output, () => post("example", {}).then(refresh), "primary");
  const offer = listing.files.length === 0 && notice(make("p", {}, "This folder has no diagrams yet. Upload some, draw one, or start from an example."), addExample);
  return make("div", {}, bar(search, uploader(output, refresh), create("choreography"), create("collaboration"), create("process")), output, offer, groups);
}

/**
 * @param {Element} output
 * @param {() => Promise<void>} refresh
 * @returns {HTMLElement}
 */
function uploader(output, refresh) {
  const input = make("input", { type: "file", multiple: true, accept: ".bpmn,.bpmn2,.xml,.toml", hidden: true });
  input.addEventListener("change", () => {
    attempt(output, async () => {
      for (const file of input.files ?? []) {
        await save(file.name, file).catch((/** @type {unknown} */ error) => askForName(`${fault(error).textContent}. Upload it as:`, file.name, (name) => save(name, file)));
      }
      await refresh();
    });
  });
  const opener = make("button", { type: "button" }, "Upload");
  opener.addEventListener("click", () => {
    input.click();
  });
  return make("span", {}, opener, input);
}

/**
 * @param {Entry} file
 * @param {Kind | undefined} kind
 * @param {Element} output
 * @param {() => Promise<void>} refresh
 * @returns {HTMLElement}
 */
function card(file, kind, output, refresh) {
  const { path } = file;
  /**
   * @param {string} heading
   * @param {string[]} all
   * @returns {HTMLElement | false}
   */
  const names = (heading, all) => {
    const shown = all.slice(0, MOST_NAMES).flatMap((name, index) => [index > 0 && ", ", make("bdi", {}, name)]);
    const more = all.length > MOST_NAMES && ` and ${String(all.length - MOST_NAMES)} more`;
    return all.length > 0 && make("p", {}, make("span", { className: "quiet" }, `${heading}: `), ...shown, more);
  };
  const src = `/api/${about("picture", path)}`;
  const picture = file.error ? fault(file.error) : make("img", { src, alt: `The diagram in ${path}`, loading: "lazy" });
  if (!file.error) picture.addEventListener("click", () => void showDialog(make("img", { src, alt: path }), bar(make("button", {}, "Close"))));
  /**
   * @param {string} text
   * @param {string} href
   * @returns {HTMLAnchorElement}
   */
  const link = (text, href) => make("a", { className: "button", href }, text);
  const rename = button("Rename", output, async () => {
    if (await askForName(`A new name for ${path}:`, path, (to) => post("rename", { from: path, to }))) await refresh();
  });
  const actions = bar(
    kind && link("Edit", address("edit", { path })),
    kind === "choreography" && link("Compose", address("compose", { choreography: path })),
    kind && kind !== "process" && link("Check", address("check", { [kind]: path })),
    rename,
    Object.assign(link("Download", `/api/${about("file", path)}`), { download: path.replace(/.*\//, "") }),
  );
  return make("article", { className: "card" }, make("h3", {}, path), picture, names("Participants", file.participants), names("Messages", file.messages), actions);
}
