// Renaming, downloading and deleting the repository's files.

import { about, post, request } from "./api.js";
import { moveCorrections } from "./corrections.js";
import { askForName, choose } from "./dialogs.js";
import { open } from "./disk.js";
import { button, download } from "./dom.js";
import { moveUndo } from "./undo.js";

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

  const take = button("Download", output, async () => {
    download(path.replace(/.*\//, ""), (await open(path)).content);
  });
  return [rename, take, remove];
}

/**
 * @param {Element} output
 * @returns {HTMLElement}
 */
export function archiveButton(output) {
  return button("Download all", output, async () => {
    download("diagrams.zip", await (await request("archive")).blob());
  });
}
