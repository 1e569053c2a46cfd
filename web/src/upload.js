// Bringing files into the repository, picked or dropped.

import { askForName, choose } from "./dialogs.js";
import { save, versionOf } from "./disk.js";
import { attempt, make } from "./dom.js";

/** @typedef {{ path: string, file: File }} Upload */

const EXTENSIONS = [".bpmn", ".bpmn2", ".xml", ".toml"];

/**
 * @param {Element} output
 * @param {() => Promise<void>} afterwards
 * @returns {HTMLElement}
 */
export function uploader(output, afterwards) {
  const input = make("input", { type: "file", multiple: true, accept: EXTENSIONS.join(), hidden: true });
  input.addEventListener("change", () => {
    attempt(output, () => uploadAll([...(input.files ?? [])].map((file) => ({ path: file.name, file }))).then(afterwards));
  });

  const opener = make("button", { type: "button" }, "Upload");
  opener.addEventListener("click", () => {
    input.click();
  });
  return make("span", {}, opener, input);
}

/**
 * Files and folders can be dropped anywhere on the page. Left to itself, the browser would leave the page to show them.
 * @param {() => Promise<void>} afterwards
 */
export function acceptDrops(afterwards) {
  const bringsFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files") === true;
  addEventListener("dragover", (event) => {
    if (!bringsFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) document.body.classList.remove("dropping");
  });

  addEventListener("drop", (event) => {
    if (!bringsFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    Promise.all([...(event.dataTransfer?.items ?? [])].map(dropped))
      .then((found) => (found.flat().length > 0 ? uploadAll(found.flat()).then(afterwards) : Promise.reject(new Error(`It has no file whose name ends in ${EXTENSIONS.join(", ")}.`))))
      .catch((/** @type {unknown} */ error) => choose(`What you dropped could not be added. ${error instanceof Error ? error.message : ""}`));
  });
}

/**
 * @param {DataTransferItem} item
 * @returns {Promise<Upload[]>}
 */
async function dropped(item) {
  const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
  if (entry?.isDirectory) return filesUnder(entry);
  return file ? [{ path: file.name, file }] : [];
}

/**
 * The diagrams and maps that `chorcheck serve` would find there, each by its path from the dropped folder on.
 * @param {FileSystemEntry} entry
 * @returns {Promise<Upload[]>}
 */
async function filesUnder(entry) {
  if (entry.name.startsWith(".") || entry.name === "node_modules") return [];
  if (entry.isFile) {
    if (!EXTENSIONS.some((extension) => entry.name.toLowerCase().endsWith(extension))) return [];
    /** @type {File} */
    const file = await new Promise(/** @type {FileSystemFileEntry} */ (entry).file.bind(entry));
    return [{ path: entry.fullPath.slice(1), file }];
  }

  const [reader, found] = [/** @type {FileSystemDirectoryEntry} */ (entry).createReader(), /** @type {Upload[]} */ ([])];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise(reader.readEntries.bind(reader));
    if (batch.length === 0) return found;
    for (const inner of batch) found.push(...(await filesUnder(inner)));
  }
}

/**
 * A file of the same name is replaced only if the user says so.
 * @param {Upload[]} uploads
 */
async function uploadAll(uploads) {
  let answer = "";
  for (const { path, file } of uploads) {
    if (/\.zip$/i.test(path)) {
      await choose(`${path} is an archive. Unpack it, and drop the folder here.`);
      continue;
    }
    const saveAs = (/** @type {string} */ name) => save(name, file);
    try {
      const version = await versionOf(path);
      const answers = ["Keep both", "Replace it", ...(uploads.length > 1 ? ["Replace all"] : [])];
      if (version && answer !== "Replace all") answer = await choose(`There is a file ${path} already. Replacing it cannot be undone.`, ...answers);

      if (!version || answer.startsWith("Replace")) await save(path, file, { version });
      else if (answer === "Keep both") await askForName("Upload it as:", path.replace(/(\.map)?\.[^./]*$/, "-2$&"), saveAs);
    } catch (error) {
      await askForName(`${error instanceof Error ? error.message : ""}. Upload it as:`, path, saveAs);
    }
  }
}
