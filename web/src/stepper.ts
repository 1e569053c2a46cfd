// Steps through the counterexamples of a report. Whatever belongs to step N carries data-step="N".

export function attachSteppers(root: ParentNode): void {
  root.querySelectorAll<HTMLElement>(".scene").forEach(attachStepper);
  for (const picture of root.querySelectorAll(".picture")) {
    picture.addEventListener("click", () => picture.classList.toggle("zoomed"));
  }
}

function attachStepper(scene: HTMLElement): void {
  const controls = scene.querySelector<HTMLElement>(".stepper");
  const slider = scene.querySelector("input");
  if (!controls || !slider) return;
  const last = Number(scene.dataset.steps);
  const show = (step: number): void => {
    slider.valueAsNumber = step;
    for (const part of scene.querySelectorAll("[data-step]")) {
      const own = Number(part.getAttribute("data-step"));
      part.classList.toggle("future", own > slider.valueAsNumber);
      part.classList.toggle("current", own === slider.valueAsNumber);
    }
  };
  const onClick = (selector: string, step: (target: HTMLElement) => number): void => {
    for (const target of scene.querySelectorAll<HTMLElement>(selector)) {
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
