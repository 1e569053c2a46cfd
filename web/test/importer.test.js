// Everything that chorcheck writes opens in the real bpmn-js and chor-js without a warning.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { chorcheck, corpus, diagramsIn, fixture, workbench } from "./support.js";

const pathsIn = (folder) => diagramsIn(folder).map((name) => join(folder, name));

function warningsOf(page, xml) {
  return page.evaluate(async (text) => {
    const { createEditor } = await import(`/assets/${/<(\w+:)?choreography /.test(text) ? "choreography" : "process"}-editor.js`);
    const container = document.body.appendChild(Object.assign(document.createElement("div"), { className: "canvas" }));
    const editor = createEditor(container);
    const warnings = await editor.open(text).catch((error) => [`not opened: ${error.message}`]);
    editor.destroy();
    container.remove();
    return warnings;
  }, xml);
}

test("fixtures, compositions, projections and repairs open without warnings", async (t) => {
  const { page, visit } = await workbench(t);
  await visit();
  const fixtures = pathsIn(fixture(""));
  const written = fixtures.map((path) => [path, readFileSync(path, "utf8")]);
  const add = (...arguments_) => written.push([arguments_.join(" "), chorcheck(...arguments_).stdout]);
  const choreographies = [...fixtures.filter((path) => path.endsWith("choreography.bpmn")), ...(corpus ? pathsIn(join(corpus, "choreography")) : [])];
  choreographies.forEach((path) => add("project", path, "--max-states", "5000"));
  for (const path of fixtures.filter((path) => /collaboration[^/]*$/.test(path))) add("fix", join(path, "../choreography.bpmn"), path);
  for (const path of choreographies.filter((path) => fixtures.includes(path))) add("project", path, "--coordinate");
  add("project", "fixtures/booking/choreography.bpmn", "--role", "Booking System");
  for (const names of ["abd", "ace", "acf"]) add("compose", ...[...names].map((name) => `fixtures/booking/processes/${name}.bpmn`));
  if (corpus) add("compose", ...["sender", "receiver"].map((name) => join(corpus, `pairs/sender-receiver/process-${name}.bpmn`)));

  const opened = written.filter(([, xml]) => xml !== "");
  const complaints = [];
  for (const [name, xml] of opened) complaints.push(...(await warningsOf(page, xml)).map((warning) => `${name}: ${warning}`));
  t.diagnostic(`${opened.length} files`);
  assert.deepEqual(complaints, []);
  assert.ok(opened.length > fixtures.length + 10);
  assert.notDeepEqual(await warningsOf(page, opened[1][1].replace('sourceRef="', 'sourceRef="gone')), []);
});
