// A workbench on a temporary folder, in real Chromium.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

/** No test is about speed, and a build machine may be busy. */
const PATIENCE_MS = 120_000;

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const corpus = process.env.CHORCHECK_CORPUS || undefined;
const program = process.env.CHORCHECK ?? join(root, "target/debug/chorcheck");

export const fixture = (path) => join(root, "fixtures", path);
export const diagramsIn = (folder) => readdirSync(folder, { recursive: true }).filter((name) => /\.bpmn2?$/.test(name)).sort();

export function chorcheck(...arguments_) {
  return spawnSync(program, arguments_, { cwd: root, encoding: "utf8", maxBuffer: 1 << 28 });
}

let launched;
after(async () => (await launched)?.close());

/** The tests of a file share the browser. Each page has a storage of its own. */
export async function newPage(options) {
  const executablePath = process.env.PATH.split(delimiter).map((bin) => join(bin, "chromium")).find(existsSync);
  launched ??= chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-gpu"], timeout: PATIENCE_MS });
  const page = await (await launched).newPage({ viewport: { width: 1440, height: 900 }, ...options });
  page.setDefaultTimeout(PATIENCE_MS);
  return page;
}

/** It all ends with the test, which fails if the page threw an error or asked any other server. */
export async function workbench(test) {
  const folder = mkdtempSync(join(tmpdir(), "workbench-"));
  const server = spawn(program, ["serve", folder, "--port", "0"], { stdio: ["ignore", "pipe", "inherit"] });
  const [line] = await once(createInterface(server.stdout), "line");
  const address = line.match(/http:\S+/)[0];

  const page = await newPage();
  const mishaps = [];
  page.on("pageerror", (error) => mishaps.push(error.stack));
  page.on("request", (request) => {
    if (/^https?:/.test(request.url()) && !request.url().startsWith(address)) mishaps.push(request.url());
  });
  test.after(async () => {
    await page.close();
    server.kill();
    rmSync(folder, { recursive: true });
    assert.deepEqual(mishaps, []);
  });

  const control = (name) => page.getByRole("button", { name, exact: true }).or(page.getByRole("link", { name, exact: true }));
  return {
    page,
    folder,
    control,
    /** As by a link from elsewhere: nothing of the page before is left. */
    visit: async (view = "") => {
      await page.goto("about:blank");
      await page.goto(`${address}#${view}`);
    },
    read: (path) => readFileSync(join(folder, path), "utf8"),
    click: (name) => control(name).first().click(),
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    verdict: (word) => page.locator(`[data-verdict=${word}]`).first().waitFor(),
  };
}
