// A workbench on a temporary folder, in real Chromium.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
const program = process.env.CHORCHECK ?? join(root, "target/debug/chorcheck");

export function chorcheck(...arguments_) {
  return spawnSync(program, arguments_, { cwd: root, encoding: "utf8", maxBuffer: 1 << 28 });
}

/** It all ends with the test, which fails if the page threw an error or asked any other server. */
export async function workbench(test) {
  const folder = mkdtempSync(join(tmpdir(), "workbench-"));
  const server = spawn(program, ["serve", folder, "--port", "0"], { stdio: ["ignore", "pipe", "inherit"] });
  const [line] = await once(createInterface(server.stdout), "line");
  const address = line.match(/http:\S+/)[0];
  const executablePath = process.env.PATH.split(delimiter).map((bin) => join(bin, "chromium")).find(existsSync);
  const browser = await chromium.launch({ executablePath, args: ["--disable-background-networking"] });
  const page = await browser.newPage({ viewport: { width: 1500, height: 950 } });
  const mishaps = [];
  page.on("pageerror", (error) => mishaps.push(error.stack));
  page.on("request", (request) => {
    if (/^https?:/.test(request.url()) && !request.url().startsWith(address)) mishaps.push(request.url());
  });
  test.after(async () => {
    await browser.close();
    server.kill();
    rmSync(folder, { recursive: true });
    assert.deepEqual(mishaps, []);
  });
  await page.goto(address);
  const click = (name) => page.getByRole("button", { name, exact: true }).or(page.getByRole("link", { name, exact: true })).first().click();
  return { page, folder, address, click, sees: (text) => page.getByText(text).first().waitFor() };
}
