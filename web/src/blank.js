// What a new diagram starts from.

/** @import { Kind } from "./listing.js" */

/**
 * @param {string} element
 * @param {number[]} parts
 * @param {string} [more]
 * @returns {string}
 */
function shape(element, [x, y, width, height], more = "") {
  const bounds = `<dc:Bounds x="${String(x)}" y="${String(y)}" width="${String(width)}" height="${String(height)}"/>`;
  return `<bpmndi:BPMNShape id="${element}_di" bpmnElement="${element}"${more}>${bounds}</bpmndi:BPMNShape>`;
}

/**
 * A process has a pool too, since the pool's name is its role.
 * @param {string[]} names
 * @returns {[string, string]}
 */
function pools(names) {
  /**
   * @param {(id: string, name: string, top: number) => string} write
   * @returns {string}
   */
  const each = (write) =>
    names.map((name, index) => write(String(index + 1), name, 80 + 260 * index)).join("");
  const participants = each((id, name) => `<participant id="Pool_${id}" name="${name}" processRef="Process_${id}"/>`);
  const processes = each((id) => `<process id="Process_${id}" isExecutable="false"><startEvent id="Start_${id}"/></process>`);
  const shapes = each((id, _, top) => shape(`Pool_${id}`, [160, top, 800, 200], ' isHorizontal="true"') + shape(`Start_${id}`, [220, top + 82, 36, 36]));
  return [`<collaboration id="Diagram">${participants}</collaboration>${processes}`, shapes];
}

/**
 * @param {Kind} kind
 * @returns {string}
 */
export function blankDiagram(kind) {
  const participants = '<participant id="Role_1" name="Role 1"/><participant id="Role_2" name="Role 2"/>';
  const [model, shapes] =
    kind === "choreography"
      ? [`<choreography id="Diagram">${participants}<startEvent id="Start_1"/></choreography>`, shape("Start_1", [220, 200, 36, 36])]
      : pools(kind === "process" ? ["Role"] : ["Role 1", "Role 2"]);
  return `<?xml version="1.0" encoding="UTF-8"?>
<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:bpmndi="http://www.omg.org/spec/BPMN/20100524/DI"
    xmlns:dc="http://www.omg.org/spec/DD/20100524/DC" xmlns:di="http://www.omg.org/spec/DD/20100524/DI"
    id="Definitions" targetNamespace="urn:chorcheck">
  ${model}
  <bpmndi:BPMNDiagram id="Drawing"><bpmndi:BPMNPlane id="Plane" bpmnElement="Diagram">${shapes}</bpmndi:BPMNPlane></bpmndi:BPMNDiagram>
</definitions>
`;
}
