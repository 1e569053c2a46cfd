// Paper has nothing to click, so each finding gets its own cut of the diagrams there, and all that is folded is opened.

/** @import { Viewport } from "./viewport.js" */
import { boxesOf, spellBox, viewOf } from "./boxes.js";

/** In pixels, as the style sheet has it for print. */
const CUT = { width: 680, height: 230 };
/** Each cut is a copy of a whole diagram. */
const MOST_CUTS = 60;

/**
 * @param {HTMLElement} result
 * @param {Viewport[]} diagrams
 * @returns {void}
 */
export function prepareForPrint(result, diagrams) {
  /** @type {(() => void)[]} */
  let undoings = [];
  const listening = new AbortController();

  const before = () => {
    // The workbench replaces its results.
    if (!result.isConnected) listening.abort();
    if (!result.isConnected || undoings.length > 0) return;

    for (const folded of /** @type {NodeListOf<HTMLDetailsElement>} */ (result.querySelectorAll("details:not([open])"))) {
      folded.open = true;
      undoings.push(() => (folded.open = false));
    }
    const findings = [.../** @type {NodeListOf<HTMLElement>} */ (result.querySelectorAll(".finding"))];
    const pairs = findings.flatMap((finding) => diagrams.map((diagram) => ({ finding, diagram })));
    for (const { finding, diagram } of pairs.slice(0, MOST_CUTS)) {
      const cut = cutOf(diagram, finding.dataset.finding ?? "");
      if (cut) finding.append(cut);
      undoings.push(() => cut?.remove());
    }
    undoings.push(...diagrams.map(showWhole));
  };
  const after = () => {
    for (const undo of undoings) undo();
    undoings = [];
  };
  addEventListener("beforeprint", before, { signal: listening.signal });
  addEventListener("afterprint", after, { signal: listening.signal });
}

/**
 * The diagram on the screen keeps its view, and a copy is printed.
 * @param {Viewport} diagram
 * @returns {() => void} What takes the copy away.
 */
function showWhole({ pane, svg, whole }) {
  const copy = /** @type {SVGSVGElement} */ (svg.cloneNode(true));
  copy.setAttribute("viewBox", spellBox(whole));
  for (const marks of copy.querySelectorAll(".marks")) marks.remove();
  for (const pin of copy.querySelectorAll(".pin")) pin.classList.toggle("shown", pin.getAttribute("data-group") === "0");

  const frame = Object.assign(document.createElement("div"), { className: "printed drawing" });
  frame.append(copy);
  pane.append(frame);
  return () => {
    frame.remove();
  };
}

/**
 * @param {Viewport} diagram
 * @param {string} finding
 * @returns {HTMLElement | undefined} Nothing, if the finding marks nothing in this diagram.
 */
function cutOf({ pane, svg, whole }, finding) {
  const boxes = boxesOf(svg, `.marks[data-finding="${finding}"] [data-mark]`);
  if (boxes.length === 0) return undefined;

  const copy = /** @type {SVGSVGElement} */ (svg.cloneNode(true));
  copy.setAttribute("viewBox", spellBox(viewOf(boxes, whole, CUT)));
  for (const layer of copy.querySelectorAll("[data-finding]")) {
    if (layer.getAttribute("data-finding") === finding) layer.classList.add("shown");
    else layer.remove();
  }
  for (const step of copy.querySelectorAll("[data-step]")) step.classList.remove("future", "current");

  const figure = Object.assign(document.createElement("figure"), { className: "printed cut drawing" });
  figure.append(Object.assign(document.createElement("figcaption"), { textContent: pane.querySelector("b")?.textContent }), copy);
  return figure;
}
