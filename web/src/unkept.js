// Work that the browser would not keep. It lasts as long as the page, which says so, and asks before it is closed.

/** @import { Content } from "./dom.js" */
import { fill, make } from "./dom.js";

/** @type {Map<string, { warning: HTMLElement, isAtRisk: boolean }>} */
const warnings = new Map();

addEventListener("beforeunload", (event) => {
  if ([...warnings.values()].some(({ isAtRisk }) => isAtRisk)) event.preventDefault();
});

/**
 * Replaces what was said about `subject`. With no content, that is kept again.
 * @param {"files" | "corrections"} subject
 * @param {boolean} isAtRisk Whether there is work to lose already.
 * @param {Content[]} content
 */
export function warnOfLoss(subject, isAtRisk, ...content) {
  if (content.length === 0) warnings.delete(subject);
  else warnings.set(subject, { warning: make("div", { className: "fault way-on", role: "alert" }, ...content), isAtRisk });
  fill(document.querySelector("#unkept") ?? document.body, ...[...warnings.values()].map(({ warning }) => warning));
}
