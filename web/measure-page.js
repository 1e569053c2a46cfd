// Measures the static page against the program, as `node measure-page.js PROGRAM PAIRS`. `make bench-page` calls it.
// Each folder in PAIRS holds choreography.bpmn, collaboration.bpmn and map.toml.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import { site, staticPage } from "./test/page/host.js";

const RUNS = 5;
const FILES = ["choreography.bpmn", "collaboration.bpmn", "map.toml"];
const [program, pairs] = process.argv.slice(2).map((path) => resolve(path));

/** @type {(times: number[]) => number} */
const median = (times) => times.toSorted((left, right) => left - right)[times.length >> 1];

test("size, compressed with gzip", () => {
  const names = readdirSync(join(site, "assets"));
  const mebibytes = (names) => (names.reduce((sum, name) => sum + gzipSync(readFileSync(join(site, "assets", name))).length, 0) / 2 ** 20).toFixed(2);
  console.log(`${mebibytes(names.filter((name) => !name.includes("-editor.")))} MiB without the modeller, ${mebibytes(names)} MiB with it`);
});

test("milliseconds for a check, in the page and as a command", async (t) => {
  const { visit, sees, add, post } = await staticPage(t);
  await visit("soundness");
  await sees("Choose a diagram");

  const rows = {};
  for (const pair of readdirSync(pairs)) {
    const [choreography, collaboration, map] = FILES.map((name) => `${pair}/${name}`);
    await add([choreography, collaboration, map].map((path) => [path, readFileSync(join(pairs, path))]));
    const [inPage, asCommand] = [[], []];
    for (let run = 0; run < RUNS; run += 1) {
      const { text, milliseconds } = await post("check", { choreography, collaboration, map, allow_open: true });
      const start = performance.now();
      const { stdout } = spawnSync(program, ["check", choreography, collaboration, "--map", map, "--allow-open", "--engine", "builtin", "--format", "json"], { cwd: pairs, encoding: "utf8", maxBuffer: 1 << 28 });
      asCommand.push(performance.now() - start);
      inPage.push(milliseconds);
      assert.deepEqual(JSON.parse(text).findings, JSON.parse(stdout).findings, pair);
    }
    const [page, command] = [inPage, asCommand].map(median);
    rows[pair] = { "page, first": Math.round(inPage[0]), "page": Math.round(page), "command": Math.round(command), "ratio": Number((page / command).toFixed(1)) };
  }
  console.table(rows);
});
