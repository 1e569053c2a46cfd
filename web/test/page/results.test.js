// The static page answers as the command line does, byte for byte. Its library has 32-bit words, no threads, and decision
// diagrams of its own.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";

import { chorcheckIn, diagramsIn, fixture } from "../support.js";
import { staticPage } from "./host.js";

/** @typedef {[route: string, order: object, commandLine: string[]]} Question */

/** An installed mCRL2 would answer in place of the engine that the page has. */
const BUILTIN = ["--engine", "builtin"];

/**
 * Resolves to how many of the questions had a result, and not an error.
 * @param {import("node:test").TestContext} t
 * @param {string} folder
 * @param {Question[]} questions
 */
async function assertSameAnswers(t, folder, questions) {
  const { visit, sees, add, post } = await staticPage(t);
  await visit("soundness");
  await sees("Choose a diagram");
  const paths = readdirSync(folder, { recursive: true }).filter((path) => /\.(bpmn2?|toml)$/.test(path));
  await add(paths.map((path) => [path, readFileSync(join(folder, path))]));

  let results = 0;
  for (const [route, order, commandLine] of questions) {
    const { status, text } = await post(route, order);
    const printed = chorcheckIn(folder, route, ...commandLine);
    const message = [route, ...commandLine].join(" ");
    if (status === 200) {
      // Only the command line advises a command.
      assert.equal(route === "project" ? JSON.parse(text).bpmn : text, printed.stdout.replace(/^.*"fix_command":.*\n/gm, ""), message);
      results += 1;
    } else {
      assert.equal(status, 422, `${message}: ${text}`);
      assert.ok(printed.status >= 2 && printed.stderr.includes(JSON.parse(text).faults[0].text), `${message}: ${text}`);
    }
  }
  t.diagnostic(`${questions.length} questions, ${results} results`);
  return results;
}

/**
 * Each collaboration with the choreography beside it, or in its own file.
 * @param {string} folder
 * @returns {[string, string][]}
 */
function pairsIn(folder) {
  const holds = (path, element) => new RegExp(`<(\\w+:)?${element}\\s`).test(readFileSync(join(folder, path), "latin1"));
  const partnerOf = (path) => (holds(path, "choreography") ? path : join(dirname(path), "choreography.bpmn"));
  const pairs = diagramsIn(folder).filter((path) => holds(path, "collaboration")).map((path) => [partnerOf(path), path]);
  return pairs.filter(([choreography]) => existsSync(join(folder, choreography)));
}

/**
 * @param {[string, string]} pair
 * @returns {Question[]}
 */
function questionsOn([choreography, collaboration]) {
  /** @type {(route: string, order: object, ...flags: string[]) => Question} */
  const ask = (route, order, ...flags) =>
    [route, { choreography, collaboration, ...order }, [...new Set([choreography, collaboration]), "--no-map", "--format", "json", ...flags]];
  return [
    ask("check", {}, ...BUILTIN),
    ask("check", { align: true, network: "fifo-pair", observe: "sends" }, "--align", "--network", "fifo-pair", "--observe", "sends", ...BUILTIN),
    ask("roles", { align: true }, "--align"),
    ask("fix", { align: true }, "--align"),
  ];
}

test("each fixture by itself", async (t) => {
  const paths = diagramsIn(fixture(""));
  const questions = paths.flatMap((model) => [
    ["soundness", { model }, [model, "--no-map", "--format", "json"]],
    ["lts", { model, format: "aut", max_states: 5000 }, [model, "--no-map", "--max-states", "5000"]],
  ]);
  assert.ok((await assertSameAnswers(t, fixture(""), questions)) > 1.5 * paths.length);
});

test("each pair of fixtures, and what is generated from each choreography", async (t) => {
  const pairs = pairsIn(fixture(""));
  const map = "untidy/collaboration.map.toml";
  const untidy = { choreography: "untidy/choreography.bpmn", collaboration: "untidy/collaboration.bpmn" };
  const choreographies = diagramsIn(fixture("")).filter((path) => basename(path) === "choreography.bpmn");
  const questions = [
    ...pairs.flatMap(questionsOn),
    ["check", { ...untidy, map }, [...Object.values(untidy), "--map", map, "--format", "json", ...BUILTIN]],
    ...choreographies.map((choreography) => ["project", { choreography, coordinate: true }, [choreography, "--coordinate"]]),
  ];
  assert.ok((await assertSameAnswers(t, fixture(""), questions)) > 50);
});

test("each pair of fixtures on decision diagrams", async (t) => {
  const questions = pairsIn(fixture("")).map(([choreography, collaboration]) =>
    ["check", { choreography, collaboration, align: true, engine: "symbolic" }, [choreography, collaboration, "--no-map", "--align", "--engine", "symbolic", "--format", "json"]]);
  assert.ok((await assertSameAnswers(t, fixture(""), questions)) > 10);
});
