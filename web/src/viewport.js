// A picture that is panned and zoomed by mouse, touch and keyboard.

/** @import { Box } from "./boxes.js" */
import { parseBox, scaleToFit, spellBox, viewAround, viewOf } from "./boxes.js";

const ZOOM_STEP = 1.4;
const LARGEST_SCALE = 4;
/** In pixels. */
const PAN_STEP = 60;
/** A pointer that has moved further than this many pixels drags, and does not click. */
const SLACK = 4;

export class Viewport {
  /** @type {Box} What is in view. */
  #view;
  /** @type {Box[] | undefined} What is kept in view when the frame changes its size, until the reader moves. */
  #wanted = [];
  /** @type {Map<number, { x: number, y: number }>} Where each pointer that is down was last seen. */
  #pointers = new Map();

  /** @param {HTMLElement} pane It holds the buttons, and the frame with the picture. */
  constructor(pane) {
    this.pane = pane;
    this.frame = /** @type {HTMLElement} */ (pane.querySelector(".viewport"));
    this.svg = /** @type {SVGSVGElement} */ (this.frame.querySelector("svg"));
    this.whole = parseBox(this.svg.getAttribute("viewBox"));
    this.#view = this.whole;

    this.#followPointers();
    this.#followWheel();
    this.#followKeys();
    new ResizeObserver(() => {
      this.#refit();
    }).observe(this.frame);
  }

  /**
   * Brings boxes into view, the first above all. With none, it shows the whole.
   * @param {Box[]} boxes
   * @returns {void}
   */
  show(boxes) {
    this.#wanted = boxes;
    this.#refit();
  }

  get #size() {
    return { width: this.frame.clientWidth, height: this.frame.clientHeight };
  }

  /** Pixels for each unit. */
  #scale = 1;

  /** @returns {void} */
  #refit() {
    if (this.frame.clientWidth === 0 || this.frame.clientHeight === 0) return;
    this.#setView(this.#wanted ? viewOf(this.#wanted, this.whole, this.#size) : viewAround(this.#view, this.#size, this.#scale));
  }

  /**
   * @param {Box} view
   * @returns {void}
   */
  #setView(view) {
    this.#view = view;
    this.#scale = this.frame.clientWidth / view.width;
    this.svg.setAttribute("viewBox", spellBox(view));
    this.svg.querySelector(".parties")?.setAttribute("transform", `translate(0 ${String(Math.max(view.y - this.whole.y, 0))})`);
  }

  /**
   * The middle of the view stays on the diagram, so that it cannot be lost.
   * @param {Box} view
   * @returns {void}
   */
  #moveTo({ x, y, width, height }) {
    const kept = (/** @type {number} */ start, /** @type {number} */ length, /** @type {number} */ low, /** @type {number} */ room) =>
      Math.min(Math.max(start + length / 2, low), low + room) - length / 2;
    this.#wanted = undefined;
    this.#setView({ x: kept(x, width, this.whole.x, this.whole.width), y: kept(y, height, this.whole.y, this.whole.height), width, height });
  }

  /**
   * Moves the picture by so many pixels.
   * @param {number} right
   * @param {number} down
   * @returns {void}
   */
  #pan(right, down) {
    this.#moveTo({ ...this.#view, x: this.#view.x - right / this.#scale, y: this.#view.y - down / this.#scale });
  }

  /**
   * @param {number} factor
   * @param {{ x: number, y: number }} [fixed] The point of the window that stays where it is. By default, the middle.
   * @returns {void}
   */
  #zoom(factor, fixed) {
    const frame = this.frame.getBoundingClientRect();
    const [across, down] = fixed ? [(fixed.x - frame.x) / frame.width, (fixed.y - frame.y) / frame.height] : [0.5, 0.5];
    const smallest = scaleToFit(this.whole, this.#size) / ZOOM_STEP;
    const shrink = this.#scale / Math.min(Math.max(this.#scale * factor, smallest), LARGEST_SCALE);

    const { x, y, width, height } = this.#view;
    this.#moveTo({ x: x + across * width * (1 - shrink), y: y + down * height * (1 - shrink), width: width * shrink, height: height * shrink });
  }

  /**
   * One pointer drags, and two pinch.
   * @returns {void}
   */
  #followPointers() {
    this.frame.addEventListener("pointerdown", (event) => {
      if (event.button === 0) this.#pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
    });
    for (const ending of /** @type {const} */ (["pointerup", "pointercancel", "pointerleave"])) {
      this.frame.addEventListener(ending, (event) => this.#pointers.delete(event.pointerId));
    }

    this.frame.addEventListener("pointermove", (event) => {
      const [before, now] = [this.#pointers.get(event.pointerId), { x: event.clientX, y: event.clientY }];
      if (!before) return;
      const distance = (/** @type {typeof now} */ one, /** @type {typeof now} */ other) => Math.hypot(one.x - other.x, one.y - other.y);
      if (!this.frame.hasPointerCapture(event.pointerId) && distance(before, now) < SLACK) return;
      this.frame.setPointerCapture(event.pointerId);

      const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
      if (other) this.#zoom(distance(now, other) / Math.max(distance(before, other), 1), other);
      else this.#pan(now.x - before.x, now.y - before.y);
      this.#pointers.set(event.pointerId, now);
    });
    this.frame.addEventListener("dblclick", (event) => {
      this.#zoom(ZOOM_STEP ** 2, { x: event.clientX, y: event.clientY });
    });
  }

  /**
   * The wheel alone scrolls the page, until the picture has been clicked. A touchpad's pinch comes as Ctrl and the wheel.
   * @returns {void}
   */
  #followWheel() {
    const turn = (/** @type {WheelEvent} */ event) => {
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
      if (event.ctrlKey || event.metaKey) {
        this.#zoom(ZOOM_STEP ** -Math.min(Math.max((event.deltaY * pixels) / 40, -1), 1), { x: event.clientX, y: event.clientY });
      } else if (document.activeElement === this.frame) {
        this.#pan(-event.deltaX * pixels, -event.deltaY * pixels);
      } else {
        return;
      }
      event.preventDefault();
    };
    this.frame.addEventListener("wheel", turn, { passive: false });
  }

  /** @returns {void} */
  #followKeys() {
    /** @type {Record<string, string>} */
    const keys = { "+": "in", "=": "in", "-": "out", 0: "all", ArrowLeft: "left", ArrowRight: "right", ArrowUp: "up", ArrowDown: "down" };
    this.frame.addEventListener("keydown", (event) => {
      const move = keys[event.key];
      if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.#make(move);
    });
    for (const button of this.pane.querySelectorAll("[data-view]")) {
      button.addEventListener("click", () => {
        this.#make(button.getAttribute("data-view") ?? "");
      });
    }
  }

  /**
   * @param {string} move
   * @returns {void}
   */
  #make(move) {
    const by = (/** @type {string} */ more, /** @type {string} */ less) => Number(move === more) - Number(move === less);
    if (move === "all") this.show([]);
    else if (by("in", "out") !== 0) this.#zoom(ZOOM_STEP ** by("in", "out"));
    else this.#pan(PAN_STEP * by("left", "right"), PAN_STEP * by("up", "down"));
  }
}
