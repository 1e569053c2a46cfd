// Steps through the counterexamples of a report. Whatever belongs to step N carries data-step="N".

/**
 * @param {ParentNode} root
 * @returns {void}
 */
export function attachSteppers(root) {
  /** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll(".scene")).forEach(attachStepper);
  for (const picture of root.querySelectorAll(".picture")) {
    picture.addEventListener("click", () => picture.classList.toggle("zoomed"));
  }
}

/**
 * @param {HTMLElement} scene
 * @returns {void}
 */
function attachStepper(scene) {
  const controls = /** @type {HTMLElement | null} */ (scene.querySelector(".stepper"));
  const slider = scene.querySelector("input");
  if (!controls || !slider) return;
  const last = Number(scene.dataset.steps);
  /**
   * @param {number} step
   * @returns {void}
   */
  const show = (step) => {
    slider.valueAsNumber = step;
    for (const part of scene.querySelectorAll("[data-step]")) {
      const own = Number(part.getAttribute("data-step"));
      part.classList.toggle("future", own > slider.valueAsNumber);
      part.classList.toggle("current", own === slider.valueAsNumber);
    }
  };
  /**
   * @param {string} selector
   * @param {(target: HTMLElement) => number} step
   * @returns {void}
   */
  const onClick = (selector, step) => {
    for (const target of /** @type {NodeListOf<HTMLElement>} */ (scene.querySelectorAll(selector))) {
      target.addEventListener("click", () => {
        show(step(target));
      });
    }
  };
  onClick("[data-go=first]", () => 1);
  onClick("[data-go=back]", () => slider.valueAsNumber - 1);
  onClick("[data-go=next]", () => (slider.valueAsNumber % last) + 1);
  onClick(".story [data-step]", (target) => Number(target.dataset.step));
  slider.addEventListener("input", () => {
    show(slider.valueAsNumber);
  });
  slider.max = String(last);
  controls.hidden = false;
  show(last);
}
