// Uploading, renaming, downloading and deleting the repository's files.

import { about, CHANGED_OR_EXISTS, isRefusal, post, request } from "./api.js";
import { moveCorrections } from "./corrections.js";
import { askForName, showDialog } from "./dialogs.js";
import { open, save } from "./disk.js";
import { attempt, bar, button, linkButton, make } from "./dom.js";
import { moveUndo } from "./undo.js";

/**
 * @param {Element} output
 * @param {() => Promise<void>} refresh
 * @returns {HTMLElement}
 */
export function uploader(output, refresh) {
  const input = make("input", { type: "file", multiple: true, accept: ".bpmn,.bpmn2,.xml,.toml", hidden: true });
  input.addEventListener("change", () => {
    attempt(output, async () => {
      for (const file of input.files ?? []) await upload(file);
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
 * A file of the same name is replaced only if the user says so.
 * @param {File} file
 */
async function upload(file) {
  const saveAs = (/** @type {string} */ name) => save(name, file);
  try {
    await saveAs(file.name);
  } catch (error) {
    if (!isRefusal(error) || error.status !== CHANGED_OR_EXISTS) {
      await askForName(`${error instanceof Error ? error.message : ""}. Upload it as:`, file.name, saveAs);
      return;
    }
    const { version } = await open(file.name);
    const answer = await choose(`There is a file ${file.name} already.`, "Keep both", "Replace it");
    if (answer === "Replace it") await save(file.name, file, { version });
    if (answer === "Keep both") await askForName("Upload it as:", file.name, saveAs);
  }
}

/**
 * @param {string} path
 * @param {Element} output
 * @param {() => Promise<void>} refresh
 * @returns {HTMLElement[]}
 */
export function fileButtons(path, output, refresh) {
  const rename = button("Rename", output, async () => {
    const to = await askForName(`A new name for ${path}:`, path, (name) => post("rename", { from: path, to: name, with_map: true }));
    if (!to) return;
    moveCorrections(path, to);
    await moveUndo(path, to);
    await refresh();
  });

  const remove = button("Delete", output, async () => {
    const { version } = await open(path);
    if ((await choose(`Delete ${path}? This cannot be undone.`, "Delete it")) !== "Delete it") return;
    await request(about("file", path), { method: "DELETE", headers: { "If-Match": version } });
    await refresh();
  });
  return [rename, Object.assign(linkButton("Download", `/api/${about("file", path)}`), { download: path.replace(/.*\//, "") }), remove];
}

/**
 * Resolves to the answer that was chosen. Cancel has the focus, so that a stray Enter destroys nothing.
 * @param {string} question
 * @param {string[]} answers
 * @returns {Promise<string>}
 */
function choose(question, ...answers) {
  return showDialog(make("p", {}, question), bar(...answers.map((value) => make("button", { value }, value)), make("button", { autofocus: true }, "Cancel")));
}
