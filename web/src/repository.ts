// The folder's diagrams, by kind.

import type { Entry, Kind, Listing } from "./api.js";
import { about, post, save } from "./api.js";
import { blankDiagram } from "./blank.js";
import { address, askForName, attempt, bar, button, fault, fill, make, notice, showDialog } from "./dom.js";

const GROUPS: [Kind | undefined, string][] = [
  ["choreography", "Choreographies"],
  ["collaboration", "Collaborations"],
  ["process", "Processes"],
  [undefined, "Files that cannot be read"],
];
const MOST_NAMES = 10;

export function repositoryView(listing: Listing, refresh: () => Promise<void>): HTMLElement {
  const output = make("div", {});
  const groups = make("div", {});
  const search = make("input", { type: "search", placeholder: "Search names and messages", ariaLabel: "Search", size: 32 });
  const showGroups = (): void => {
    const wanted = search.value.trim().toLowerCase();
    const found = listing.files.filter((file) => [file.path, ...file.participants, ...file.messages].some((name) => name.toLowerCase().includes(wanted)));
    const group = ([kind, heading]: [Kind | undefined, string]): HTMLElement | false => {
      const cards = found.filter((file) => (kind ? file.kinds.includes(kind) : file.kinds.length === 0)).map((file) => card(file, kind, output, refresh));
      return cards.length > 0 && make("section", {}, make("h2", {}, heading), make("div", { className: "cards" }, ...cards));
    };
    fill(groups, ...GROUPS.map(group), found.length === 0 && wanted !== "" && make("p", {}, "Nothing matches."));
  };
  search.addEventListener("input", showGroups);
  showGroups();

  const create = (kind: Kind): HTMLElement =>
    button(`New ${kind}`, output, async () => {
      const path = await askForName(`A name for the new ${kind}:`, `${kind}.bpmn`, (name) => save(name, blankDiagram(kind)));
      if (path) location.hash = address("edit", { path });
    });
  const addExample = button("Add the booking example", output, () => post("example", {}).then(refresh), "primary");
  const offer = listing.files.length === 0 && notice(make("p", {}, "This folder has no diagrams yet. Upload some, draw one, or start from an example."), addExample);
  return make("div", {}, bar(search, uploader(output, refresh), create("choreography"), create("collaboration"), create("process")), output, offer, groups);
}

function uploader(output: Element, refresh: () => Promise<void>): HTMLElement {
  const input = make("input", { type: "file", multiple: true, accept: ".bpmn,.bpmn2,.xml,.toml", hidden: true });
  input.addEventListener("change", () => {
    attempt(output, async () => {
      for (const file of input.files ?? []) {
        await save(file.name, file).catch((error: unknown) => askForName(`${fault(error).textContent}. Upload it as:`, file.name, (name) => save(name, file)));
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

function card(file: Entry, kind: Kind | undefined, output: Element, refresh: () => Promise<void>): HTMLElement {
  const { path } = file;
  const names = (heading: string, all: string[]): HTMLElement | false => {
    const shown = all.slice(0, MOST_NAMES).flatMap((name, index) => [index > 0 && ", ", make("bdi", {}, name)]);
    const more = all.length > MOST_NAMES && ` and ${String(all.length - MOST_NAMES)} more`;
    return all.length > 0 && make("p", {}, make("span", { className: "quiet" }, `${heading}: `), ...shown, more);
  };
  const src = `/api/${about("picture", path)}`;
  const picture = file.error ? fault(file.error) : make("img", { src, alt: `The diagram in ${path}`, loading: "lazy" });
  if (!file.error) picture.addEventListener("click", () => void showDialog(make("img", { src, alt: path }), bar(make("button", {}, "Close"))));
  const link = (text: string, href: string): HTMLAnchorElement => make("a", { className: "button", href }, text);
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
