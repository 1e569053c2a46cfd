// A workbench on a temporary folder, in the real browser that CHORCHECK_BROWSER names.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { chromium, firefox } from "playwright-core";

/** No test is about speed, and a build machine may be busy. */
const PATIENCE_MS = 120_000;

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const corpus = process.env.CHORCHECK_CORPUS || undefined;
export const isFirefox = process.env.CHORCHECK_BROWSER === "firefox";
const program = process.env.CHORCHECK ?? join(root, "target/debug/chorcheck");

export const fixture = (path) => join(root, "fixtures", path);
export const diagramsIn = (folder) => readdirSync(folder, { recursive: true }).filter((name) => /\.bpmn2?$/.test(name)).sort();

/** The choreography of `untidy`, and a second one to which chor-js adds a message and a flow when it draws it. */
export function twoChoreographies() {
  const second = `<bpmn:choreography id="Second" name="&lt;b&gt;Second&lt;/b&gt;">
    <bpmn:participant id="Host" name="Host"/><bpmn:participant id="Guest" name="Guest"/>
    <bpmn:messageFlow id="Second_flow" sourceRef="Guest" targetRef="Host"/>
    <bpmn:choreographyTask id="Second_task" name="greet" initiatingParticipantRef="Host">
      <bpmn:participantRef>Host</bpmn:participantRef><bpmn:participantRef>Guest</bpmn:participantRef>
      <bpmn:messageFlowRef>Second_flow</bpmn:messageFlowRef>
    </bpmn:choreographyTask>
  </bpmn:choreography>`;
  const shape = (id, element, y, height, more = "") =>
    `<bpmndi:BPMNShape id="${id}" bpmnElement="${element}" ${more}><dc:Bounds x="300" y="${y}" width="120" height="${height}"/></bpmndi:BPMNShape>`;
  const band = (party, y, kind) => shape(`${party}_band`, party, y, 25, `participantBandKind="${kind}" choreographyActivityShape="Second_shape"`);
  const shapes = shape("Second_shape", "Second_task", 100, 110) + band("Host", 100, "top_initiating") + band("Guest", 185, "bottom_non_initiating");
  const drawing = `<bpmndi:BPMNDiagram id="Second_drawing"><bpmndi:BPMNPlane id="Second_plane" bpmnElement="Second">${shapes}</bpmndi:BPMNPlane></bpmndi:BPMNDiagram>`;
  return readFileSync(fixture("untidy/choreography.bpmn"), "utf8").replace("</bpmn:choreography>", `$&${second}`).replace("</bpmndi:BPMNDiagram>", `$&${drawing}`);
}

const run = (arguments_, options) => spawnSync(program, arguments_, { cwd: root, encoding: "utf8", maxBuffer: 1 << 28, ...options });
export const chorcheck = (...arguments_) => run(arguments_);
export const chorcheckIn = (cwd, ...arguments_) => run(arguments_, { cwd });
export const chorcheckOn = (input, ...arguments_) => run(arguments_, { input });

/** One browser for the light setting and one for the dark, which Firefox cannot change once it runs. */
const launched = new Map();
const downloadsPath = mkdtempSync(join(tmpdir(), "downloads-"));
after(async () => {
  await Promise.allSettled([...launched.values()].map(async (browser) => (await browser).close()));
  rmSync(downloadsPath, { recursive: true, force: true });
});

/**
 * Firefox is the one that users have, driven by WebDriver BiDi.
 * @param {boolean} isDark
 */
function launch(isDark) {
  const names = isFirefox ? ["firefox", "firefox-esr"] : ["chromium"];
  const executablePath = process.env.PATH.split(delimiter).flatMap((bin) => names.map((name) => join(bin, name))).find(existsSync);
  assert.ok(executablePath, `${names[0]} is not on PATH`);
  if (!isFirefox) return chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-gpu"], downloadsPath, timeout: PATIENCE_MS });
  const firefoxUserPrefs = { "layout.css.prefers-color-scheme.content-override": isDark ? 0 : 1, "network.dns.disabled": true };
  return firefox.launch({ channel: "moz-firefox", executablePath, firefoxUserPrefs, downloadsPath, timeout: PATIENCE_MS });
}

/**
 * The tests of a file share the browser. Each page has a storage of its own.
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function newPage(options) {
  const isDark = isFirefox && options?.colorScheme === "dark";
  if (!launched.has(isDark)) launched.set(isDark, launch(isDark));
  const context = await (await launched.get(isDark)).newContext({ viewport: { width: 1440, height: 900 }, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  return context.newPage();
}

/**
 * Resolves to the bytes of the file that `act` makes the browser download. Playwright hears of none in Firefox.
 * @param {() => Promise<void>} act
 * @returns {Promise<Buffer>}
 */
async function downloaded(act) {
  const before = readdirSync(downloadsPath);
  await act();
  for (const start = Date.now(); Date.now() - start < PATIENCE_MS; await sleep(50)) {
    // Until the file is whole it has another ending, or is empty.
    const [file] = readdirSync(downloadsPath).filter((name) => !before.includes(name) && !/\.(part|crdownload)$/.test(name)).map((name) => join(downloadsPath, name));
    if (file && statSync(file, { throwIfNoEntry: false })?.size > 0) return readFileSync(file);
  }
  assert.fail("nothing was downloaded");
}

/**
 * Firefox gets two clicks one by one, which on a busy machine are too far apart to count as one.
 * @param {import("playwright-core").Locator} element
 */
export const doubleClick = (element) => (isFirefox ? element.dispatchEvent("dblclick") : element.dblclick({ force: true }));

/**
 * A user at the workbench of `address`. The page ends with the test, which fails if it threw an error or asked any other server.
 * @param {import("node:test").TestContext} test
 * @param {string} address
 * @param {() => void} close Ends what answers at the address.
 */
export async function userAt(test, address, close) {
  const [page, mishaps] = [await newPage(), []];
  page.on("pageerror", (error) => mishaps.push(error.stack));
  page.on("request", (request) => {
    if (/^https?:/.test(request.url()) && !request.url().startsWith(address)) mishaps.push(request.url());
  });
  test.after(async () => {
    await page.context().close().finally(close);
    assert.deepEqual(mishaps, []);
  });

  const control = (name) => page.getByRole("button", { name, exact: true }).or(page.getByRole("link", { name, exact: true }));
  return {
    page,
    control,
    /** As by a link from elsewhere: nothing of the page before is left. */
    visit: async (view = "") => {
      await page.goto("about:blank");
      await page.goto(`${address}#${view}`);
    },
    onCard: (path, name) => page.locator(".card", { hasText: path }).locator(control(name)).click(),
    /** Types a new name into an element in the modeller. */
    rename: async (id, name) => {
      await page.locator(".problems[aria-busy=false]").waitFor();
      await doubleClick(page.locator(`.canvas .djs-shape[data-element-id=${id}]`));
      await page.locator("[contenteditable]").fill(name);
      await page.keyboard.press("Enter");
    },
    click: (name) => control(name).first().click(),
    downloaded,
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    verdict: (word) => page.locator(`[data-verdict=${word}]`).first().waitFor(),
  };
}

/**
 * As `userAt`, with `chorcheck serve` on a new folder.
 * @param {import("node:test").TestContext} test
 */
export async function workbench(test) {
  const folder = mkdtempSync(join(tmpdir(), "workbench-"));
  const server = spawn(program, ["serve", folder, "--port", "0"], { stdio: ["ignore", "pipe", "inherit"] });
  // A server that outlived a browser which did not start would keep the tests from ending.
  test.signal.addEventListener("abort", () => server.kill());
  const [line] = await once(createInterface(server.stdout), "line");
  const user = await userAt(test, line.match(/http:\S+/)[0], () => {
    server.kill();
    rmSync(folder, { recursive: true });
  });
  return {
    ...user,
    folder,
    read: (path) => readFileSync(join(folder, path), "utf8"),
    write: (path, content) => writeFileSync(join(folder, path), content),
  };
}
