// Shows the view that the address names.

import { list } from "./api.js";
import { checkView } from "./check.js";
import { composeView } from "./compose.js";
import { attempt, fill } from "./dom.js";
import { closeEditor, editorView, hasUnsavedChanges } from "./editor.js";
import { repositoryView } from "./repository.js";

const main = document.querySelector("main") ?? document.body;
let shown = location.hash;

/** @returns {Promise<void>} */
async function show() {
  const hash = (shown = location.hash);
  const [name, query] = hash.slice(1).split("?", 2);
  const [listing, asked] = [await list(), new URLSearchParams(query)];
  if (hash !== shown) return;
  closeEditor();
  const view = new Map([["check", checkView], ["compose", composeView], ["edit", editorView]]).get(name ?? "");
  fill(main, view ? view(listing, asked) : repositoryView(listing, show));
  scrollTo(0, 0);
  document.querySelector("#folder")?.replaceChildren(listing.folder);
  for (const link of /** @type {NodeListOf<HTMLAnchorElement>} */ (document.querySelectorAll("nav a"))) {
    link.ariaCurrent = link.hash === `#${view ? (name ?? "") : "repository"}` ? "page" : null;
  }
}

addEventListener("hashchange", () => {
  if (hasUnsavedChanges() && !confirm("Leave the modeller, and lose the changes that are not saved?")) {
    history.pushState(null, "", shown);
  } else {
    attempt(main, show);
  }
});
addEventListener("beforeunload", (event) => {
  if (hasUnsavedChanges()) event.preventDefault();
});
attempt(main, show);
