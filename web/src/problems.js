// The list beside the modeller's canvas. A click on an entry shows its elements.

/** @import { Diagnostic } from "./api.js" */
/** @import { Side } from "./listing.js" */
/** @import { Report } from "./result.js" */
import { isRefusal } from "./api.js";
import { make } from "./dom.js";

/**
 * @typedef {object} Problem
 * @property {"error" | "warning" | "advice"} weight
 * @property {string} text
 * @property {string[]} [details]
 * @property {string[]} elements Those in the diagram that is open.
 */

/** @typedef {{ path: string, side: Side }} Open The diagram in the modeller. */

/**
 * @param {Problem["weight"]} weight
 * @param {Diagnostic[] | undefined} diagnostics
 * @param {Open} open
 * @returns {Problem[]}
 */
export function problemsOfDiagnostics(weight, diagnostics, { path }) {
  return (diagnostics ?? []).map(({ file = path, element, text, remedy }) => ({
    weight,
    text: file === path ? text : `${file}: ${text}`,
    details: remedy ? [remedy] : [],
    elements: file === path && element ? [element] : [],
  }));
}

/**
 * @param {unknown} error
 * @param {Open} open
 * @returns {Problem[]}
 */
export function problemsOfError(error, open) {
  if (isRefusal(error)) return problemsOfDiagnostics("error", error.faults, open);
  return [{ weight: "error", text: error instanceof Error ? error.message : String(error), elements: [] }];
}

/**
 * @param {Report} report
 * @param {Open} open
 * @returns {Problem[]}
 */
export function problemsOfReport(report, open) {
  const outcomes = Object.values(report.relations);
  const differences = report.differences ?? [];

  /** @type {Problem[]} */
  const failures =
    differences.length > 0
      ? differences.map(({ text, elements }) => ({ weight: "error", text, elements: elements[open.side] ?? [] }))
      : outcomes.flatMap(({ summary, details, at_fault }) => (summary ? [{ weight: "error", text: summary, details, elements: at_fault?.[open.side] ?? [] }] : []));
  /** @type {Problem[]} */
  const undecided = outcomes.flatMap(({ reason }) => (reason ? [{ weight: "warning", text: reason, elements: [] }] : []));
  /** @type {Problem[]} */
  const advice = (report.advice ?? []).map(({ text, elements }) => ({ weight: "advice", text, elements: open.side === "collaboration" ? elements : [] }));

  const all = [
    ...problemsOfDiagnostics("error", report.loose_ends, open),
    ...failures,
    ...undecided,
    ...advice,
    ...problemsOfDiagnostics("warning", report.warnings, open),
  ];
  // Two relations often fail in the same way.
  return [...new Map(all.map((problem) => [JSON.stringify(problem), problem])).values()];
}

/**
 * @param {Problem[]} problems
 * @param {(elements: string[]) => void} reveal
 * @returns {HTMLElement}
 */
export function problemList(problems, reveal) {
  if (problems.length === 0) return make("p", { className: "quiet" }, "No problems.");

  const entries = problems.map(({ weight, text, details = [], elements }) => {
    const content = [make("span", { className: "text" }, text), ...details.map((detail) => make("span", { className: "quiet" }, detail))];
    if (elements.length === 0) return make("li", { className: `is-${weight}` }, make("div", {}, ...content));

    const entry = make("button", { type: "button" }, ...content);
    entry.addEventListener("click", () => {
      reveal(elements);
    });
    return make("li", { className: `is-${weight}` }, entry);
  });
  return make("ul", {}, ...entries);
}
