// What only the static page has to say: that it shows an example, and that the browser does not keep its files.

import { address } from "./address.js";
import { post } from "./api.js";
import { linkButton, make, wayOn } from "./dom.js";
import { archiveButton } from "./housekeeping.js";
import { warnOfLoss } from "./unkept.js";

const EXAMPLE = "example";
const MOST_NAMES = 3;
const CAUSES = {
  full: "The browser's storage is full.",
  refused: "The browser does not keep this page's files.",
  overtaken: "Another tab has changed the repository, while this one had files that were not kept.",
};

let hasWelcomed = false;

/**
 * To be called once, as the page starts.
 * @param {boolean} isFirstVisit
 */
export async function welcome(isFirstVisit) {
  // A second tab may have been quicker with the example.
  if (isFirstVisit) await post(`example?folder=${EXAMPLE}`, {}).catch(() => undefined);
  hasWelcomed = true;
  if (!isFirstVisit || location.hash !== "") return;

  history.replaceState(null, "", address("check", { choreography: `${EXAMPLE}/choreography.bpmn`, collaboration: `${EXAMPLE}/collaboration-abd.bpmn` }));
  const text = "This is an example. Drop your own BPMN files on this page: they are checked in your browser, and are sent nowhere.";
  const notice = wayOn(text, linkButton("Add your own", "#repository"));
  document.querySelector("main")?.before(notice);
  addEventListener("hashchange", () => {
    notice.remove();
  }, { once: true });
}

/**
 * @param {string[]} unkept
 * @param {import("./files.js").WhyUnkept | undefined} why None if all is kept.
 */
export function tellOfKeeping(unkept, why) {
  if (!why) {
    warnOfLoss("files", false);
    return;
  }
  const names = unkept.slice(0, MOST_NAMES).join(", ") + (unkept.length > MOST_NAMES ? ` and ${String(unkept.length - MOST_NAMES)} more` : "");
  const loss = why === "refused" || !hasWelcomed || unkept.length === 0 ? "What you add or change" : `Your work on ${names}`;
  const status = make("span", {});
  warnOfLoss("files", hasWelcomed, make("span", {}, `${CAUSES[why]} ${loss} is lost when you close or reload this page, unless you download it.`), archiveButton(status), status);
}
