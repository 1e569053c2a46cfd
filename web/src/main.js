// Shows the view that the address names, and keeps it up to date with the folder.

/** @import { View } from "./address.js" */
import { currentAddress } from "./address.js";
import { assetUrl, start } from "./backend.js";
import { checkView } from "./check.js";
import { composeView } from "./compose.js";
import { takeStock, watch } from "./disk.js";
import { attempt, fill } from "./dom.js";
import { editorView } from "./editor.js";
import { list } from "./listing.js";
import { projectView } from "./project.js";
import { repositoryView } from "./repository.js";
import { soundnessView } from "./soundness.js";
import { acceptDrops } from "./upload.js";

const VIEWS = new Map([["check", checkView], ["compose", composeView], ["edit", editorView], ["generate", projectView], ["soundness", soundnessView]]);

const started = start();
const main = document.querySelector("main") ?? document.body;
const viewLinks = [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("nav a[data-view]"))];
/** @type {View | undefined} */
let shown;
let latest = 0;

async function show() {
  const turn = ++latest;
  await started;
  await takeStock();
  const listing = await list();
  if (turn !== latest) return;

  const { name, asked } = currentAddress();
  shown?.close?.();
  shown = (VIEWS.get(name) ?? repositoryView)({ listing, asked, refresh });
  fill(main, shown.element);

  document.querySelector("#folder")?.replaceChildren(listing.folder || "Your files stay in this browser");
  if (listing.modeller) Object.assign(document.querySelector("#notices") ?? {}, { hidden: false, href: assetUrl("notices.txt") });
  for (const link of viewLinks) link.ariaCurrent = link.dataset.view === (VIEWS.has(name) ? name : "repository") ? "page" : null;
}

/**
 * A view's link leads back to the choices with which it was left.
 * @param {string} url
 */
function keepWayBack(url) {
  const { hash } = new URL(url);
  viewLinks.find((link) => hash.startsWith(`#${link.dataset.view ?? ""}?`))?.setAttribute("href", hash);
}

/** As `show`, but the user keeps their place on the page. */
async function refresh() {
  const focused = document.activeElement?.ariaLabel;
  // A result comes later than its view. Until then the page must not shrink from under the reader.
  main.style.minHeight = `${String(scrollY + innerHeight)}px`;
  await show();
  if (focused) [.../** @type {NodeListOf<HTMLElement>} */ (main.querySelectorAll("input, select, button"))].find((control) => control.ariaLabel === focused)?.focus({ preventScroll: true });
}

addEventListener("hashchange", (event) => {
  if (shown?.hasUnsavedChanges?.() && !confirm("Leave the modeller, and lose the changes that are not saved?")) {
    history.pushState(null, "", event.oldURL);
    return;
  }
  keepWayBack(event.oldURL);
  main.style.minHeight = "";
  scrollTo(0, 0);
  attempt(main, show);
});

addEventListener("beforeunload", (event) => {
  if (shown?.hasUnsavedChanges?.()) event.preventDefault();
});

// The repository shows what has been added.
acceptDrops(async () => {
  if (VIEWS.has(currentAddress().name)) location.hash = "repository";
  else await refresh();
});

attempt(main, show);
void watch((changed) => {
  if (shown?.isOutdated?.(changed) ?? true) attempt(main, refresh);
});
