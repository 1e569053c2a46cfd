// bpmn-js, by Camunda Services GmbH. Its licence requires the bpmn.io logo to stay visible.

import BpmnModeler from "bpmn-js/lib/Modeler";
import "bpmn-js/dist/assets/diagram-js.css";
import "bpmn-js/dist/assets/bpmn-js.css";
import "bpmn-js/dist/assets/bpmn-font/css/bpmn.css";

import type { Editor } from "../src/draft.js";
import type { Modeller } from "./adapter.js";
import { adapt } from "./adapter.js";

export function createEditor(container: HTMLElement): Editor {
  return adapt(new BpmnModeler({ container }) as unknown as Modeller);
}
