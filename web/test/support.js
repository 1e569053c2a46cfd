// A workbench on a temporary folder, in real Chromium.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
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
    write: (path, content) => writeFileSync(join(folder, path), content),
    onCard: (path, name) => page.locator(".card", { hasText: path }).locator(control(name)).click(),
    /** Types a new name into an element in the modeller. */
    rename: async (id, name) => {
      await page.locator(".problems[aria-busy=false]").waitFor();
      await page.locator(`.canvas .djs-shape[data-element-id=${id}]`).dblclick();
      await page.locator("[contenteditable]").fill(name);
      await page.keyboard.press("Enter");
    },
    click: (name) => control(name).first().click(),
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    verdict: (word) => page.locator(`[data-verdict=${word}]`).first().waitFor(),
  };
}
