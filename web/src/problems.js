// The list beside the modeller's canvas. A click on an entry shows its elements.

/** @import { Diagnostic } from "./api.js" */
import { isRefusal } from "./api.js";
import { make } from "./dom.js";

/**
 * @typedef {object} Problem As src/serve/problems.rs makes them.
 * @property {"error" | "warning" | "note"} level
 * @property {string} [title]
 * @property {string} text
 * @property {string | null} [remedy]
 * @property {{ file: string, element: string }[]} places
 * @property {string} [key]
 * @property {import("./result.js").Keys | null} [accept] Its entries for the map file, if it can be accepted.
 * @property {boolean} [is_provisional] It was found under guessed names.
 * @property {boolean} [is_edit] It says what to change, and the tab Fix can do that.
 */

/**
 * @param {Diagnostic[]} faults
 * @returns {Problem[]}
 */
export function problemsOfFaults(faults) {
  return faults.map(({ file = "", element, text, remedy }) => ({ level: "error", text, remedy, places: element ? [{ file, element }] : [] }));
}

/**
 * @param {unknown} error
 * @returns {Problem[]}
 */
export function problemsOfError(error) {
  if (isRefusal(error) && error.kind === "limit") return [{ level: "warning", title: "Undecided", text: error.message, places: [] }];
  return problemsOfFaults(isRefusal(error) ? error.faults : [{ text: error instanceof Error ? error.message : String(error) }]);
}

/**
 * @param {Problem} problem
 * @param {string} path
 * @returns {string[]}
 */
export function elementsIn({ places }, path) {
  return places.filter(({ file }) => file === path).map(({ element }) => element);
}

/**
 * @param {Problem[]} problems
 * @param {string} path The file that is open.
 * @param {(elements: string[]) => void} reveal
 * @returns {HTMLElement}
 */
export function problemList(problems, path, reveal) {
  if (problems.length === 0) return make("p", { className: "quiet" }, "No problems.");

  const entries = problems.map((problem) => {
    const { level, title, text, remedy, places, key, accept } = problem;
    const elements = elementsIn(problem, path);
    const elsewhere = elements.length === 0 && places[0] ? [`In ${places[0].file}.`] : [];
    const content = [title && make("b", {}, title), make("span", { className: "text" }, text), ...[remedy, ...elsewhere].map((detail) => detail && make("span", { className: "quiet" }, detail))];

    const body = elements.length === 0 ? make("div", { className: "problem" }, ...content) : make("button", { type: "button", className: "problem" }, ...content);
    body.addEventListener("click", () => {
      reveal(elements);
    });
    const entry = make("li", { className: `level-${level}` }, body);
    if (accept) entry.dataset.accept = key;
    return entry;
  });
  return make("ul", {}, ...entries);
}
