// A picture of a diagram that highlights some elements, and brings them into view.

import { about, request } from "./api.js";
import { attempt, make } from "./dom.js";
import { Viewport } from "./viewport.js";

/**
 * @param {string} caption
 * @param {string} path
 * @param {string} diagram Its id, or its kind.
 * @returns {{ figure: HTMLElement, highlight: (ids: string[]) => void }}
 */
export function spotlight(caption, path, diagram) {
  const frame = make("div", { className: "viewport drawing", tabIndex: 0, role: "group", ariaLabel: `${caption}. Arrows pan, plus and minus zoom, 0 fits all.` });
  const figure = make("figure", { className: "spotlight" }, make("figcaption", {}, caption), frame);
  /** @type {string[]} */
  let wanted = [];
  /** @type {Viewport | undefined} */
  let viewport;

  const update = () => {
    const parts = [.../** @type {NodeListOf<SVGGElement>} */ (frame.querySelectorAll("g[data-element]"))];
    const lit = parts.filter((part) => part.classList.toggle("lit", wanted.includes(part.dataset.element ?? "")));
    const boxes = lit.map((part) => part.getBBox()).map(({ x, y, width, height }) => ({ x, y, width, height }));
    // A flow may be too long to fit, and it is at its small ends that the labels are.
    viewport?.show(boxes.sort((one, other) => one.width + one.height - other.width - other.height));
  };

  attempt(frame, async () => {
    // The server has escaped every name in this markup.
    frame.innerHTML = await (await request(about("picture", path, { diagram }))).text();
    viewport = new Viewport(figure);
    update();
  });

  const highlight = (/** @type {string[]} */ ids) => {
    wanted = ids;
    update();
  };
  return { figure, highlight };
}
