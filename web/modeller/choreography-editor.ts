// chor-js, by the Business Process Technology group of the Hasso Plattner Institute. It shows the bpmn.io logo too.
// It assigns to `module.exports` from an ES module, so the build gives it a `module` to assign to.

import ChoreographyModeler from "chor-js/lib/Modeler";
import "chor-js/assets/styles/chor-js.css";

import type { Editor } from "../src/draft.js";
import { adapt } from "./adapter.js";

export function createEditor(container: HTMLElement): Editor {
  return adapt(new ChoreographyModeler({ container, keyboard: { bindTo: document } }));
}
