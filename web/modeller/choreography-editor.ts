// chor-js, by the Business Process Technology group of the Hasso Plattner Institute. It shows the bpmn.io logo too.
// It assigns to `module.exports` from an ES module, so the build gives it a `module` to assign to.

import ChoreographyModeler from "chor-js/lib/Modeler";
import "chor-js/assets/styles/chor-js.css";

import type { Editor } from "../src/draft.js";
import type { Modeller } from "./adapter.js";
import { adapt } from "./adapter.js";

interface Choreography {
  id: string;
  name?: string;
}

interface Choreographies {
  currentChoreography(): Choreography;
  choreographies(): Choreography[];
  diagrams(): { plane?: { bpmnElement?: Choreography } }[];
}

export function createEditor(container: HTMLElement): Editor {
  // chor-js's ordering of shapes fails on an element that has none. A save keeps the file's own order anyway.
  const additionalModules = [{ bpmnDiOrdering: ["value", null] }];
  const modeller = new ChoreographyModeler({ container, keyboard: { bindTo: document }, additionalModules });
  const file = modeller.get("choreoUtil") as Choreographies;
  const undrawable = new Set<Choreography>();

  // The list on the canvas is filled with markup, in which chor-js does not escape the names.
  const list = modeller.get("choreoSwitch") as { choreographyOptionElements: () => string };
  list.choreographyOptionElements = (): string => file.choreographies().map((one) => optionFor(one, one === file.currentChoreography(), undrawable.has(one))).join("");

  const editor = adapt(modeller, () => drawEach(modeller, file, undrawable));
  return {
    ...editor,
    onSwitch(listener: (diagram: string) => void): void {
      modeller.on("import.render.complete", () => {
        listener(file.currentChoreography().id);
      });
    },
  };
}

/**
 * chor-js adds messages and moves bands when it first draws a choreography. Drawing each one on opening the file keeps
 * those changes from being taken for the author's, who may only look at another.
 */
async function drawEach(modeller: Modeller & { open(id: string): Promise<unknown> }, file: Choreographies, undrawable: Set<Choreography>): Promise<void> {
  const first = file.currentChoreography();
  const others = file.choreographies().filter((one) => one !== first);
  for (const other of others) {
    const hasLayout = file.diagrams().some(({ plane }) => plane?.bpmnElement === other);
    if (!hasLayout || !(await modeller.open(other.id).then(() => true, () => false))) undrawable.add(other);
  }
  if (others.length > 0) await modeller.open(first.id);
}

function optionFor({ id, name = "" }: Choreography, isShown: boolean, disabled: boolean): string {
  return Object.assign(new Option(name || id, id, isShown), { disabled }).outerHTML;
}
