// What chorcheck writes from valid files is valid against the BPMN schema, and shows no element twice.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { memoryPages, validateXML } from "xmllint-wasm";

import { chorcheck, corpus, diagramsIn, root } from "./support.js";

const XSD = join(root, "web/node_modules/bpmn-moddle/resources/bpmn/xsd");
const schemas = readdirSync(XSD).map((fileName) => ({ fileName, contents: readFileSync(join(XSD, fileName), "utf8") }));
const pathsIn = (folder) => diagramsIn(folder).map((name) => join(folder, name));

/**
 * For each file, what the schema finds wrong with it.
 * @param {(string | Uint8Array)[]} files
 * @returns {Promise<string[][]>}
 */
async function faults(files) {
  const { errors } = await validateXML({
    xml: files.map((contents, index) => ({ fileName: `${index}.xml`, contents })),
    schema: schemas.filter(({ fileName }) => fileName === "BPMN20.xsd"),
    preload: schemas.filter(({ fileName }) => fileName !== "BPMN20.xsd"),
    maxMemoryPages: memoryPages.GiB,
  });
  return files.map((_, index) => errors.filter(({ loc }) => loc?.fileName === `${index}.xml`).map(({ message }) => message));
}

/**
 * The elements that one plane shows more than once. A participant has a band on each of its tasks.
 * @param {string} xml
 */
function shownTwice(xml) {
  return xml.split(/<(?:\w+:)?BPMNPlane\b/).flatMap((plane) => {
    const items = plane.match(/<(\w+:)?BPMN(Shape|Edge)\b[^>]*>/g) ?? [];
    const shown = items.filter((item) => !item.includes("participantBandKind")).map((item) => item.match(/bpmnElement="([^"]*)"/)?.[1]);
    return shown.filter((id, index) => shown.indexOf(id) < index);
  });
}

test("layouts, compositions, projections and repairs are valid", async (t) => {
  const all = [join(root, "fixtures"), join(root, "tests/cases"), ...(corpus ? [corpus] : [])].flatMap(pathsIn);
  const faultsOfInputs = await faults(all.map((path) => readFileSync(path)));
  const valid = all.filter((_, index) => faultsOfInputs[index].length === 0);

  const commands = valid.map((path) => ["layout", path]);
  for (const path of all.filter((path) => /choreography[^/]*$|choreography\//.test(path))) commands.push(["project", path, "--max-states", "2000"]);
  for (const path of valid.filter((path) => path.startsWith(join(root, "fixtures")) && /collaboration[^/]*$/.test(path))) {
    commands.push(["fix", join(path, "../choreography.bpmn"), path]);
  }
  commands.push(["project", "fixtures/booking/choreography.bpmn", "--coordinate"]);
  commands.push(["compose", ...["a", "c", "e"].map((name) => `fixtures/booking/processes/${name}.bpmn`)]);
  commands.push(["compose", ...["shop", "bank"].map((name) => `tests/cases/compose-executables/${name}.bpmn`)]);
  commands.push(["compose", "A=tests/cases/layout-output/relationship.bpmn", ...["B", "C"].map((role) => `${role}=tests/cases/layout-output/lanes-and-data.bpmn`)]);

  const written = commands.map((command) => ({ command: command.join(" "), xml: chorcheck(...command).stdout })).filter(({ xml }) => xml !== "");
  const found = await faults(written.map(({ xml }) => xml));
  const complaints = written.flatMap(({ command, xml }, index) => {
    const twice = command.startsWith("fix") ? [] : shownTwice(xml).map((id) => `${id} is shown twice`);
    return [...found[index], ...twice].map((fault) => `${command}: ${fault}`);
  });
  t.diagnostic(`${written.length} files`);
  assert.deepEqual(complaints, []);
  assert.equal(written.filter(({ command }) => command.startsWith("compose")).length, 3);
  assert.ok(written.length > valid.length);
  assert.notDeepEqual(await faults([written[0].xml.replace(/<\/(\w+:)?definitions>/, "<$1message/>$&")]), [[]]);
});
