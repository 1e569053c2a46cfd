// Rectangles in a diagram's own units, and which part of a diagram to show.

/** @typedef {{ x: number, y: number, width: number, height: number }} Box */
/** @typedef {{ width: number, height: number }} Size */

/** Labels are 12 units high, and can be read down to this many pixels for each unit. */
const LEGIBLE_SCALE = 0.85;
/** Room for an element's label and pins. */
const SURROUNDINGS = 36;

/**
 * @param {string | null} text Four numbers, as in a `viewBox`.
 * @returns {Box}
 */
export function parseBox(text) {
  const [x = 0, y = 0, width = 1, height = 1] = (text ?? "").split(" ").map(Number);
  return { x, y, width, height };
}

/**
 * @param {Box} box
 * @returns {string}
 */
export function spellBox({ x, y, width, height }) {
  return [x, y, width, height].join(" ");
}

/**
 * What there is to see of the marks or steps that a selector finds.
 * @param {ParentNode} root
 * @param {string} selector
 * @returns {Box[]}
 */
export function boxesOf(root, selector) {
  return [...root.querySelectorAll(selector)].map((part) => parseBox(part.getAttribute("data-box")));
}

/**
 * @param {Box} one
 * @param {Box} other
 * @returns {Box}
 */
function union(one, other) {
  const [x, y] = [Math.min(one.x, other.x), Math.min(one.y, other.y)];
  const [right, bottom] = [Math.max(one.x + one.width, other.x + other.width), Math.max(one.y + one.height, other.y + other.height)];
  return { x, y, width: right - x, height: bottom - y };
}

/**
 * Pixels for each unit, if the box is to fill the frame. Nothing is magnified.
 * @param {Box} box
 * @param {Size} frame
 * @returns {number}
 */
export function scaleToFit(box, frame) {
  return Math.min(frame.width / box.width, frame.height / box.height, 1);
}

/**
 * A view of the frame's shape that is centred on a box.
 * @param {Box} box
 * @param {Size} frame
 * @param {number} scale
 * @returns {Box}
 */
export function viewAround(box, frame, scale) {
  const [width, height] = [frame.width / scale, frame.height / scale];
  return { x: box.x + (box.width - width) / 2, y: box.y + (box.height - height) / 2, width, height };
}

/**
 * A view that has the first of the boxes, and as many of the others as leave the labels legible.
 * It shows as little as it can of what lies outside the diagram. With no box, it has the whole.
 * @param {Box[]} boxes
 * @param {Box} whole
 * @param {Size} frame
 * @returns {Box}
 */
export function viewOf(boxes, whole, frame) {
  const grown = (/** @type {Box} */ { x, y, width, height }) =>
    ({ x: x - SURROUNDINGS, y: y - SURROUNDINGS, width: width + 2 * SURROUNDINGS, height: height + 2 * SURROUNDINGS });
  const [first = whole, ...others] = boxes.map(grown);
  const widened = (/** @type {Box} */ shown, /** @type {Box} */ next) =>
    scaleToFit(union(shown, next), frame) >= LEGIBLE_SCALE ? union(shown, next) : shown;
  const shown = [...others, whole].reduce(widened, first);

  const view = viewAround(shown, frame, scaleToFit(shown, frame));
  const extent = union(whole, shown);
  const within = (/** @type {number} */ start, /** @type {number} */ length, /** @type {number} */ low, /** @type {number} */ room) =>
    length >= room ? low + (room - length) / 2 : Math.min(Math.max(start, low), low + room - length);
  return { ...view, x: within(view.x, view.width, extent.x, extent.width), y: within(view.y, view.height, extent.y, extent.height) };
}
