// `fix` gives a file no fault that bpmnlint or Camunda's rules see, except those that it lists as left to fill in.

import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { test } from "node:test";

import { BpmnModdle } from "bpmn-moddle";

import { chorcheck, diagramsIn, root } from "./support.js";

const require = createRequire(import.meta.url);
const { Linter } = require("bpmnlint");
const NodeResolver = require("bpmnlint/lib/resolver/node-resolver");

/** @typedef {{ name?: string, version?: string, rules: string[], moddle: object }} Platform */

const modeler = require("modeler-moddle/resources/modeler.json");
/** @type {Platform[]} */
const PLATFORMS = [
  { rules: [], moddle: {} },
  {
    name: "Camunda Platform",
    version: "7.22.0",
    rules: ["plugin:camunda-compat/camunda-platform-7-22"],
    moddle: { modeler, camunda: require("camunda-bpmn-moddle/resources/camunda.json") },
  },
  {
    name: "Camunda Cloud",
    version: "8.7.0",
    rules: ["plugin:camunda-compat/camunda-cloud-8-7"],
    moddle: { modeler, zeebe: require("zeebe-bpmn-moddle/resources/zeebe.json") },
  },
];

/**
 * Each collaboration that lies beside a choreography, with that choreography.
 * @returns {[string, string][]}
 */
function pairs() {
  const files = ["fixtures", "docs/findings", "tests/cases"].flatMap((folder) => diagramsIn(join(root, folder)).map((name) => join(root, folder, name)));
  const collaborations = files.filter((path) => /(collaboration[^/]*|wrong|camunda\d)\.bpmn$/.test(path));
  return collaborations.map((path) => [join(dirname(path), "choreography.bpmn"), path]).filter(([choreography]) => existsSync(choreography));
}

/**
 * The file as an executable for a platform. Null if it is for another.
 * @param {string} xml
 * @param {Platform} platform
 */
function executable(xml, { name, version }) {
  if (xml.includes("executionPlatform=")) return xml.includes(`executionPlatform="${name}"`) ? xml : null;
  if (name === undefined) return xml;
  const attributes = `xmlns:modeler="${modeler.uri}" modeler:executionPlatform="${name}" modeler:executionPlatformVersion="${version}"`;
  return xml
    .replace(/<(\w+:)?definitions /, `$&${attributes} `)
    .replaceAll(/ isExecutable="\w+"/g, "")
    .replaceAll(/<(\w+:)?process /g, '$&isExecutable="true" ');
}

/**
 * The errors that the linters find, each as the id of its element and its rule.
 * @param {string} xml
 * @param {Platform} platform
 * @returns {Promise<string[]>}
 */
async function errors(xml, { rules, moddle }) {
  const { rootElement, elementsById } = await new BpmnModdle(moddle).fromXML(xml);
  // The rules go by `incoming` and `outgoing`, which a file may leave out and a modeller then adds.
  for (const flow of Object.values(elementsById).filter((element) => element.$type === "bpmn:SequenceFlow")) {
    for (const list of [flow.sourceRef?.get("outgoing"), flow.targetRef?.get("incoming")]) if (list?.includes(flow) === false) list.push(flow);
  }
  const config = { extends: ["bpmnlint:recommended", ...rules], rules: xml.includes("BPMNDiagram") ? {} : { "no-bpmndi": "off" } };
  const reports = await new Linter({ config, resolver: new NodeResolver({ require }) }).lint(rootElement);
  return Object.entries(reports).flatMap(([rule, found]) => found.filter(({ category }) => category !== "warn" && category !== "info").map(({ id }) => `${id} ${rule}`));
}

for (const platform of PLATFORMS) {
  test(`repairs for ${platform.name ?? "no platform"} pass the linters, or say what is left to fill in`, async (t) => {
    const folder = mkdtempSync(join(tmpdir(), "linters-"));
    t.after(() => rmSync(folder, { recursive: true }));
    const [unlisted, listed, kinds] = [[], [], new Set()];

    for (const [choreography, path] of pairs()) {
      const given = executable(readFileSync(path, "utf8"), platform);
      if (given === null) continue;
      writeFileSync(join(folder, "given.bpmn"), given);
      const { status, stdout } = chorcheck("fix", choreography, join(folder, "given.bpmn"), "--format", "json", "--engine", "builtin");
      const { bpmn, edits, to_fill_in: blanks } = status === 2 ? { edits: [] } : JSON.parse(stdout);
      if (edits.length === 0) continue;

      edits.forEach(({ kind }) => kinds.add(kind));
      const before = await errors(given, platform);
      for (const error of (await errors(bpmn, platform)).filter((error) => !before.includes(error))) {
        (blanks.some(({ element }) => error.startsWith(`${element} `)) ? listed : unlisted).push(`${path}: ${error}`);
      }
    }
    t.diagnostic(`${listed.length} listed; edits: ${[...kinds].join(", ")}`);
    assert.deepEqual(unlisted, []);
    assert.ok(listed.length > 0 && kinds.size >= 4);
  });
}
