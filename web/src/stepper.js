// A report's list of findings beside its diagrams: a click on a finding, an element or a step brings it into view.
// Whatever belongs to finding N carries data-finding="N", and whatever belongs to its step M, data-step="M".

import { boxesOf } from "./boxes.js";
import { prepareForPrint } from "./printing.js";
import { Viewport } from "./viewport.js";

/** Where the style sheet has one column. */
const NARROW = "screen and (max-width: 900px)";

/**
 * @param {ParentNode} root
 * @returns {void}
 */
export function attachSteppers(root) {
  for (const result of all(root, ".result:not(.live)")) {
    result.classList.add("live");
    const workspace = new Workspace(result);
    prepareForPrint(result, workspace.diagrams);
  }
}

/**
 * @param {ParentNode} root
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
function all(root, selector) {
  return [.../** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll(selector))];
}

class Workspace {
  /** @type {HTMLElement | undefined} */
  #selected;
  /** The place of the current step in the list of the run, or -1 before the reader has begun. */
  #position = -1;
  /** @type {Viewport | undefined} The diagram that has the stage to itself. */
  #enlarged;
  #wantsChart = false;

  /** @param {HTMLElement} result */
  constructor(result) {
    this.result = result;
    this.findings = all(result, ".finding");
    this.stage = all(result, ".stage")[0];
    this.diagrams = all(result, ".pane:not(.chart)").map((pane) => new Viewport(pane));
    this.charts = new Map(all(result, ".chart").map((pane) => [pane.dataset.finding, new Viewport(pane)]));

    this.#followClicks();
    this.#followKeys();
    matchMedia(NARROW).addEventListener("change", () => {
      this.#placeStage();
    });
    this.#select(this.findings[0]);
  }

  get #steps() {
    return this.#selected ? all(this.#selected, ".run [data-step]") : [];
  }

  get #chart() {
    return this.charts.get(this.#selected?.dataset.finding);
  }

  /** Three would be too small to read. A later diagram is there for the findings that mark it, with the others that they mark. */
  get #staged() {
    const usual = this.diagrams.slice(0, 2);
    const marked = this.diagrams.filter(({ svg }) => svg.querySelector(this.#layer));
    return marked.every((diagram) => usual.includes(diagram)) ? usual : marked;
  }

  /** Finds the marks of the selected finding in a diagram. */
  get #layer() {
    return `.marks[data-finding="${this.#selected?.dataset.finding ?? ""}"]`;
  }

  /** @returns {void} */
  #followClicks() {
    /** @type {[string, (target: HTMLElement) => void][]} */
    const actions = [
      [".entry, .pin", (target) => { this.#pick(target); }],
      ["[data-show]", (target) => { this.#showElement(Number(target.dataset.picture), target.dataset.show ?? ""); }],
      [".run [data-step]", (target) => { this.#showStep(target); }],
      ["[data-go]", (target) => { this.#goBy(Number(target.dataset.go)); }],
      ["[data-chart]", () => { this.#arrangePanes(!this.#wantsChart, undefined); }],
      ["[data-enlarge]", (target) => { this.#enlarge(target); }],
    ];
    this.result.addEventListener("click", ({ target }) => {
      for (const [selector, act] of actions) {
        const found = /** @type {HTMLElement | null} */ (target instanceof Element ? target.closest(selector) : null);
        if (found) act(found);
      }
    });
  }

  /**
   * Up and down go through the findings, or through the steps of one.
   * @returns {void}
   */
  #followKeys() {
    this.result.addEventListener("keydown", (event) => {
      const [target, by] = [/** @type {HTMLElement} */ (event.target), { ArrowDown: 1, ArrowUp: -1 }[event.key]];
      const row = [all(this.result, "details[open] .entry"), this.#steps].find((buttons) => buttons.includes(target));
      const next = by === undefined ? undefined : row?.[row.indexOf(target) + by];
      if (!next) return;
      event.preventDefault();
      next.click();
      next.focus();
    });
  }

  /**
   * @param {HTMLElement} target An entry of the list, or a pin in a diagram.
   * @returns {void}
   */
  #pick(target) {
    const index = target.closest("[data-finding]")?.getAttribute("data-finding");
    const finding = this.findings.find((one) => one.dataset.finding === index);
    this.#select(finding);
    finding?.closest("details")?.setAttribute("open", "");
    finding?.scrollIntoView({ block: matchMedia(NARROW).matches ? "start" : "nearest" });
    // Of a finding that is higher than the list, it is the title that stays in view.
    finding?.querySelector(".entry > :first-child")?.scrollIntoView({ block: "nearest" });
  }

  /**
   * In one column, the diagrams are above the list of steps.
   * @param {HTMLElement} step
   * @returns {void}
   */
  #showStep(step) {
    this.#goTo(this.#steps.indexOf(step));
    if (matchMedia(NARROW).matches) this.stage?.scrollIntoView({ block: "nearest" });
  }

  /**
   * @param {HTMLElement | undefined} selected
   * @returns {void}
   */
  #select(selected) {
    this.#selected = selected;
    for (const finding of this.findings) {
      finding.classList.toggle("chosen", finding === selected);
      finding.querySelector(".entry")?.setAttribute("aria-expanded", String(finding === selected));
    }
    for (const layer of all(this.result, ".viewport [data-finding]")) {
      const isOwn = layer.dataset.finding === selected?.dataset.finding;
      layer.classList.toggle("shown", isOwn || (layer.matches(".pin") && layer.dataset.group === selected?.dataset.group));
      layer.classList.toggle("chosen", isOwn);
    }

    this.#placeStage();
    this.#arrangePanes(this.#wantsChart, this.#enlarged);
    this.#goTo(-1);
  }

  /**
   * In one column, the diagrams stand right under the finding that they show.
   * @returns {void}
   */
  #placeStage() {
    if (!this.stage) return;
    const entry = matchMedia(NARROW).matches ? this.#selected?.querySelector(".entry") : undefined;
    if (entry) entry.after(this.stage);
    else if (this.stage.closest(".finding")) this.result.querySelector(".workspace")?.append(this.stage);
  }

  /**
   * @param {HTMLElement} button
   * @returns {void}
   */
  #enlarge(button) {
    const diagram = this.diagrams.find(({ pane }) => pane.contains(button));
    this.#arrangePanes(false, diagram === this.#enlarged ? undefined : diagram);
  }

  /**
   * @param {boolean} wantsChart
   * @param {Viewport | undefined} enlarged
   * @returns {void}
   */
  #arrangePanes(wantsChart, enlarged) {
    [this.#wantsChart, this.#enlarged] = [wantsChart, enlarged];
    const staged = this.#staged;
    const only = (wantsChart ? this.#chart : undefined) ?? staged.find((diagram) => diagram === enlarged);
    for (const view of [...this.diagrams, ...this.charts.values()]) {
      view.pane.hidden = only ? view !== only : !staged.includes(view);
      view.pane.querySelector("[data-enlarge]")?.setAttribute("aria-pressed", String(view === enlarged));
    }
    for (const button of all(this.result, "[data-chart]")) {
      button.hidden = !this.#chart;
      button.setAttribute("aria-pressed", String(wantsChart));
    }
  }

  /**
   * @param {number} picture
   * @param {string} element
   * @returns {void}
   */
  #showElement(picture, element) {
    const diagram = this.diagrams[picture];
    if (!diagram) return;
    if (diagram.pane.hidden) this.#arrangePanes(false, undefined);

    const own = `${this.#layer} [data-mark="${CSS.escape(element)}"]`;
    diagram.show([...boxesOf(diagram.svg, own), ...boxesOf(diagram.svg, `${this.#layer} [data-mark]`)]);
    for (const mark of all(this.result, "[data-mark]")) mark.classList.toggle("current", diagram.svg.contains(mark) && mark.matches(own));
    diagram.frame.scrollIntoView({ block: "nearest" });
  }

  /**
   * Beyond either end of the run, the finding as a whole is shown again.
   * @param {number} by
   * @returns {void}
   */
  #goBy(by) {
    const places = this.#steps.length + 1;
    this.#goTo(((this.#position + 1 + by + places) % places) - 1);
  }

  /**
   * @param {number} position
   * @returns {void}
   */
  #goTo(position) {
    this.#position = position;
    const [steps, step] = [this.#steps, this.#steps[position]];
    const number = step ? Number(step.dataset.step) : Infinity;

    for (const part of all(this.result, "[data-step], [data-mark]")) {
      const own = Number(part.dataset.step);
      part.classList.toggle("future", own > number);
      part.classList.toggle("current", own === number);
    }
    for (const stepper of all(this.result, ".stepper")) stepper.hidden = steps.length === 0;
    for (const output of all(this.result, ".stepper output")) {
      const last = steps.at(-1)?.dataset.step ?? "";
      output.textContent = step ? `${String(number)} of ${last}: ${step.textContent}` : `A run of ${last} ${last === "1" ? "step" : "steps"} shows it.`;
    }

    for (const diagram of this.diagrams) {
      const marks = boxesOf(diagram.svg, `${this.#layer} [data-mark]`);
      const [latest, ...earlier] = boxesOf(diagram.svg, `${this.#layer} [data-step]:not(.future)`).reverse();
      const run = latest ? [latest, ...earlier.slice(0, 1)] : [];
      diagram.show(step ? [...run, ...marks] : [...marks, ...run]);
    }
    this.#chart?.show(step ? boxesOf(this.#chart.svg, ".current") : []);
  }
}
