// The modeller. Saving checks again, and marks the elements at fault.

/** @import { Listing, Report } from "./api.js" */
import { isRefusal, open, pathsOf, save } from "./api.js";
import { nearest } from "./check.js";
import { address, askForName, asOptions, attempt, bar, button, choice, fault, fill, labelled, make, notice } from "./dom.js";
import { mapOf, showCheck } from "./result.js";

/**
 * What each bundle in web/modeller exports as `createEditor`.
 * @typedef {object} Editor
 * @property {(xml: string) => Promise<string[]>} open Resolves to the importer's warnings.
 * @property {() => Promise<string>} toXml
 * @property {(elements: string[]) => void} mark
 * @property {(listener: () => void) => void} onChange
 * @property {() => void} destroy
 */

/** @type {{ editor: Editor; isChanged: boolean } | undefined} */
let current;

/** @returns {boolean} */
export function hasUnsavedChanges() {
  return current?.isChanged ?? false;
}

/** @returns {void} */
export function closeEditor() {
  current?.editor.destroy();
  current = undefined;
}

/**
 * The two modellers use the same class names, so only one's styles are loaded at a time.
 * @param {string} bundle
 * @param {HTMLElement} container
 * @returns {Promise<Editor>}
 */
async function createEditor(bundle, container) {
  const styles = make("link", { rel: "stylesheet", href: `/assets/${bundle}.css` });
  const loaded = new Promise((resolve) => (styles.onload = styles.onerror = resolve));
  container.before(styles);
  const module = /** @type {{ createEditor: (container: HTMLElement) => Editor }} */ (await import(`/assets/${bundle}.js`));
  await loaded;
  return module.createEditor(container);
}

/**
 * @param {Report} report
 * @param {string} side
 * @returns {string[]}
 */
function atFault(report, side) {
  const loose = side === "collaboration" ? (report.loose_ends ?? []).map((end) => end.element ?? "") : [];
  return [...loose, ...Object.values(report.relations).flatMap((outcome) => outcome.at_fault?.[side] ?? [])];
}

/**
 * @param {Listing} listing
 * @param {URLSearchParams} asked
 * @returns {HTMLElement}
 */
export function editorView(listing, asked) {
  const path = asked.get("path") ?? "";
  const file = listing.files.find((entry) => entry.path === path);
  if (!file) return fault(`There is no file ${path}.`);
  if (!listing.modeller) {
    const command = make("code", {}, "cargo install --path . --features modeller");
    return notice("This build has no modeller. Edit the file in any BPMN tool, or install chorcheck with ", command, ", which needs Node.");
  }
  const side = file.kinds[0] === "choreography" ? "choreography" : "collaboration";
  const partners = pathsOf(listing, side === "choreography" ? "collaboration" : "choreography");
  // A lone process is checked in a composition, not against the whole choreography.
  const suggested = asked.get("with") ?? (file.kinds.includes("process") ? "" : nearest(partners, path));
  const partner = choice("Check against", [["", "(nothing)"], ...asOptions(partners)], suggested);
  const [state, verdicts] = [make("span", { className: "quiet", role: "status" }), make("b", {})];
  const [messages, canvas, output] = [make("div", {}), make("div", { className: "canvas" }), make("div", {})];
  let version = "";

  /** @returns {Promise<void>} */
  const check = async () => {
    current?.editor.mark([]);
    fill(verdicts);
    fill(output);
    if (partner.value === "") return;
    const [choreography, collaboration] = side === "choreography" ? [path, partner.value] : [partner.value, path];
    try {
      const report = await showCheck(output, { choreography, collaboration, map: mapOf(listing, collaboration) });
      /**
       * @param {[string, { verdict: string }]} parts
       * @returns {HTMLElement}
       */
      const word = ([name, { verdict }]) => make("span", { className: verdict }, `${name.toUpperCase()} ${verdict} `);
      fill(verdicts, ...Object.entries(report.relations).map(word), !report.well_composed && make("span", { className: "fails" }, "Not well-composed"));
      messages.append(...report.advice.map((advice) => notice(advice.text)));
      current?.editor.mark(atFault(report, side));
    } catch (error) {
      if (isRefusal(error)) current?.editor.mark(error.faults.filter((one) => one.file === path).map((one) => one.element ?? ""));
      throw error;
    }
  };

  /** @returns {Promise<void>} */
  const store = async () => {
    const editing = current;
    if (!editing) return;
    const xml = await editing.editor.toXml();
    try {
      version = await save(path, xml, version);
    } catch (error) {
      if (!isRefusal(error) || error.status !== 412) throw error;
      const copy = await askForName(`${error.message}. Save your version as:`, path.replace(/(\.[^./]*)$/, "-mine$1"), (name) => save(name, xml));
      if (!copy) throw error;
      editing.isChanged = false;
      location.hash = address("edit", { path: copy, with: partner.value });
      return;
    }
    editing.isChanged = false;
    state.textContent = "Saved";
    fill(messages);
    await check();
  };

  /** @returns {Promise<void>} */
  const start = async () => {
    const stored = await open(path, true);
    const editor = await createEditor(side === "choreography" ? "choreography-editor" : "process-editor", canvas);
    const warnings = await editor.open(stored.content);
    const editing = { editor, isChanged: false };
    [current, version] = [editing, stored.version];
    editor.onChange(() => {
      editing.isChanged = true;
      state.textContent = "Not saved";
    });
    const summary = make("summary", {}, `The modeller could not read all of this file, and saving would lose those parts: ${String(warnings.length)} warnings`);
    fill(messages, warnings.length > 0 && make("details", { className: "fault" }, summary, warnings.join("\n")));
    await check();
  };

  partner.addEventListener("change", () => {
    fill(messages);
    attempt(messages, check);
  });
  attempt(messages, start);
  return make("div", {}, bar(make("b", {}, path), button("Save and check", messages, store, "primary"), state, labelled("Check against", partner), verdicts), messages, canvas, output);
}
