// A picture of a diagram that highlights some elements, and brings them into view.

import { about, request } from "./api.js";
import { attempt, make } from "./dom.js";

/** In the diagram's own units. */
const MARGIN = 60;

/**
 * @param {string} caption
 * @param {string} path
 * @param {string} diagram Its id, or its kind.
 * @returns {{ figure: HTMLElement, highlight: (ids: string[]) => void }}
 */
export function spotlight(caption, path, diagram) {
  const frame = make("div", { className: "spotlight" });
  /** @type {string[]} */
  let wanted = [];
  let whole = "";

  const update = () => {
    const svg = frame.querySelector("svg");
    if (!svg) return;
    const parts = [.../** @type {NodeListOf<SVGGElement>} */ (svg.querySelectorAll("g[data-element]"))];
    const lit = parts.filter((part) => part.classList.toggle("lit", wanted.includes(part.dataset.element ?? "")));
    svg.setAttribute("viewBox", lit.length > 0 ? around(lit, frame) : whole);
  };

  attempt(frame, async () => {
    // The server has escaped every name in this markup.
    frame.innerHTML = await (await request(about("picture", path, { diagram }))).text();
    whole = frame.querySelector("svg")?.getAttribute("viewBox") ?? "";
    update();
  });

  const highlight = (/** @type {string[]} */ ids) => {
    wanted = ids;
    update();
  };
  return { figure: make("figure", {}, make("figcaption", {}, caption), frame), highlight };
}

/**
 * A view box that holds the parts, and does not magnify them.
 * @param {SVGGElement[]} parts
 * @param {Element} frame
 * @returns {string}
 */
function around(parts, frame) {
  const boxes = parts.map((part) => part.getBBox());
  const [left, right] = [Math.min(...boxes.map((box) => box.x)), Math.max(...boxes.map((box) => box.x + box.width))];
  const [top, bottom] = [Math.min(...boxes.map((box) => box.y)), Math.max(...boxes.map((box) => box.y + box.height))];
  const width = Math.max(right - left + 2 * MARGIN, frame.clientWidth);
  const height = Math.max(bottom - top + 2 * MARGIN, frame.clientHeight);
  return [(left + right - width) / 2, (top + bottom - height) / 2, width, height].join(" ");
}
