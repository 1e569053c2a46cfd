// The static page, as a designer with nothing installed meets it.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { unzipSync } from "fflate";

import { fixture, isFirefox } from "../support.js";
import { staticPage } from "./host.js";

const BY_DEVTOOLS = { skip: isFirefox && "only Chromium lets a test do this" };
const text = (path) => readFileSync(fixture(path), "utf8");
const PAIR = { "choreography.bpmn": text("drink/choreography.bpmn"), "collaboration.bpmn": text("drink/collaboration.bpmn") };

/** @type {(zip: Buffer) => Record<string, string>} */
const unzipped = (zip) => Object.fromEntries(Object.entries(unzipSync(zip)).map(([path, bytes]) => [path, Buffer.from(bytes).toString()]));
const card = (page, path) => page.locator(".card", { has: page.getByRole("heading", { name: path, exact: true }) });

/** Whether the page would ask before it is closed. */
const guardsWork = (page) => page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));

/** @type {(page: import("playwright-core").Page, files: Record<string, string>) => Promise<void>} */
const drop = (page, files) => page.evaluate((files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, content] of Object.entries(files)) dataTransfer.items.add(new File([content], name));
  document.querySelector("main").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}, files);

test("it opens on a difference, which is mended and edited with no further request", async (t) => {
  const { page, asked, visit, click, sees, verdict, rename, onCard } = await staticPage(t);
  await visit();
  await verdict("fails");
  await sees("This is an example");
  await sees('"pay" from Customer to Bank comes at another place');
  const whileLoading = asked.length;

  await click("Preview the fix");
  await click("Apply to example/collaboration-abd.bpmn");
  await click("Check it");
  await verdict("holds");
  await click("Undo");
  await verdict("fails");

  await click("Edit the collaboration");
  await rename("Customer_send_login", "Mine");
  await click("Save");
  await sees(/^Saved$/);
  assert.ok(await page.locator(".bjs-powered-by").isVisible());

  await click("Repository");
  await page.waitForFunction(() => document.querySelector(".card img")?.naturalWidth > 0);
  await onCard("example/choreography.bpmn", "Edit");
  await page.locator(".problems .standing .fails").waitFor();
  await click("Compose and match");
  await click("Try every combination");
  await sees("1 combination conforms, of 6");
  assert.deepEqual(asked.slice(whileLoading), []);
});

test("files are dropped or picked, outlast a reload, and are downloaded one by one or together", async (t) => {
  const { page, visit, click, sees, verdict, pick, downloaded, control } = await staticPage(t);
  await visit();
  await verdict("fails");
  await drop(page, PAIR);
  await card(page, "collaboration.bpmn").waitFor();
  const map = "# Für später.\nversion = 1\n";
  await pick({ "collaboration.map.toml": map });
  await sees("# Für später.");

  await card(page, "example/processes/a.bpmn").locator(control("Delete")).click();
  await click("Delete it");
  await card(page, "example/processes/a.bpmn").waitFor({ state: "detached" });
  await card(page, "collaboration.bpmn").locator(control("Rename")).click();
  await page.getByLabel("File name").fill("bar/ours");
  await click("OK");
  await card(page, "bar/ours.map.toml").waitFor();
  assert.equal(await guardsWork(page), false);

  await visit();
  assert.equal(String(await downloaded(() => card(page, "bar/ours.bpmn").locator(control("Download")).click())), PAIR["collaboration.bpmn"]);
  const all = unzipped(await downloaded(() => click("Download all")));
  assert.deepEqual(Object.keys(all).filter((path) => !/^example\/(?!processes\/a)/.test(path)), ["bar/ours.bpmn", "bar/ours.map.toml", "choreography.bpmn"]);
  assert.deepEqual([all["bar/ours.map.toml"], all["choreography.bpmn"]], [map, PAIR["choreography.bpmn"]]);

  await card(page, "bar/ours.bpmn").locator(control("Check")).click();
  await verdict("fails");
  assert.match(String(await downloaded(() => click("Download the report"))), /<html.*does not conform/s);
});

test("an archive is to be unpacked, and a second file of one name is offered another", async (t) => {
  const { page, visit, click, sees } = await staticPage(t);
  await visit("repository");
  await drop(page, PAIR);
  await card(page, "collaboration.bpmn").waitFor();

  await drop(page, { "diagrams.zip": "PK", "collaboration.bpmn": PAIR["collaboration.bpmn"] });
  await sees("diagrams.zip is an archive");
  await page.keyboard.press("Escape");
  await click("Keep both");
  await click("OK");
  await card(page, "collaboration-2.bpmn").waitFor();
  assert.equal(await card(page, "diagrams.zip").count(), 0);
});

test("a dropped folder keeps its paths, and a newer one replaces it with one answer", BY_DEVTOOLS, async (t) => {
  const { page, visit, click, downloaded, control } = await staticPage(t);
  await visit("repository");
  await card(page, "example/choreography.bpmn").waitFor();
  const session = await page.context().newCDPSession(page);
  const dropFolder = async () => {
    const data = { items: [], files: [fixture("booking")], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"]) await session.send("Input.dispatchDragEvent", { type, x: 600, y: 20, data });
  };
  await dropFolder();
  await card(page, "booking/processes/f.bpmn").locator(control("Delete")).click();
  await click("Delete it");
  await card(page, "booking/processes/f.bpmn").waitFor({ state: "detached" });

  await dropFolder();
  await click("Replace all");
  await card(page, "booking/processes/f.bpmn").waitFor();
  assert.equal(unzipped(await downloaded(() => click("Download all")))["booking/processes/f.bpmn"], text("booking/processes/f.bpmn"));
});

test("two tabs share the files, and neither overwrites the other's work", async (t) => {
  const { page, visit, click, sees, rename, downloaded } = await staticPage(t);
  await visit("edit?path=example/collaboration-abd.bpmn");
  await rename("Customer_send_login", "First tab");

  const other = await page.context().newPage();
  await other.goto(page.url().replace(/#.*/, "#soundness"));
  await other.getByText("Choose a diagram").waitFor();
  await other.evaluate(async () => {
    const { open, save } = await import(new URL("assets/disk.js", location.href).href);
    const { content, version } = await open("example/collaboration-abd.bpmn");
    await save("example/collaboration-abd.bpmn", `${await content.text()}<!-- second tab -->`, { version });
  });
  await other.close();

  await click("Save");
  await sees("since it was opened");
  await click("OK");
  await page.waitForURL(/abd-mine/);
  await click("Repository");
  const all = unzipped(await downloaded(() => click("Download all")));
  assert.match(all["example/collaboration-abd.bpmn"], /second tab/);
  assert.match(all["example/collaboration-abd-mine.bpmn"], /First tab/);
});

test("a tab keeps its files when the site's data is cleared, and another tab starts afresh", async (t) => {
  const { page, visit, click, sees, pick, downloaded } = await staticPage(t);
  await visit("repository");
  await pick({ "mine.toml": "# Mine." });
  await sees("# Mine.");
  await page.evaluate(async () => {
    const { transact } = await import(new URL("assets/database.js", location.href).href);
    await transact("readwrite", async (store) => ["files", "revision"].forEach((name) => store(name).clear()));
  });

  const other = await page.context().newPage();
  await other.goto(page.url());
  await card(other, "example/choreography.bpmn").waitFor();
  await other.close();

  assert.equal(unzipped(await downloaded(() => click("Download all")))["mine.toml"], "# Mine.");
  assert.equal(await guardsWork(page), true);
});

test("storage that is refused is said at once, and the page works without it", async (t) => {
  const { page, visit, click, sees, verdict, downloaded } = await staticPage(t);
  await page.addInitScript(() => {
    const refuse = () => {
      throw new DOMException("The operation is insecure.", "SecurityError");
    };
    for (const name of ["indexedDB", "localStorage"]) Object.defineProperty(window, name, { get: refuse });
  });
  await visit();
  await sees("The browser does not keep this page's files");
  await verdict("fails");
  assert.equal(await guardsWork(page), false);

  await click("Line up the names");
  await page.getByLabel("Role of Bank", { exact: true }).selectOption("");
  await sees("The browser does not keep your corrections");
  await sees("the pool Bank plays no role");

  await drop(page, PAIR);
  await card(page, "collaboration.bpmn").waitFor();
  assert.equal(await guardsWork(page), true);
  assert.equal(unzipped(await downloaded(() => click("Download all")))["collaboration.bpmn"], PAIR["collaboration.bpmn"]);
});

test("when storage is full, a save lasts in the page, which says so until there is room again", async (t) => {
  const { page, visit, click, sees, rename, downloaded, pick } = await staticPage(t);
  await visit("edit?path=example/collaboration-abd.bpmn");
  await rename("Customer_send_login", "Mine");
  await page.evaluate(() => {
    const { put } = IDBObjectStore.prototype;
    window.makeRoom = () => (IDBObjectStore.prototype.put = put);
    IDBObjectStore.prototype.put = () => {
      throw new DOMException("", "QuotaExceededError");
    };
  });
  await click("Save");
  await sees("The browser's storage is full. Your work on example/collaboration-abd.bpmn is lost when you close");
  assert.equal(await guardsWork(page), true);
  assert.match(unzipped(await downloaded(() => click("Download all")))["example/collaboration-abd.bpmn"], /name="Mine"/);

  await page.evaluate(() => void window.makeRoom());
  await click("Repository");
  await pick({ "other.toml": "" });
  await page.getByText("storage is full").waitFor({ state: "detached" });
  assert.equal(await guardsWork(page), false);
  await visit("edit?path=example/collaboration-abd.bpmn");
  await page.locator(".canvas").getByText("Mine").waitFor();
});

test("an upload that is over the browser's own quota is said to be not kept", BY_DEVTOOLS, async (t) => {
  const { page, origin, visit, sees, pick } = await staticPage(t);
  await (await page.context().newCDPSession(page)).send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 1 << 20 });
  await visit("repository");
  await pick({ "large.bpmn": randomBytes(2 << 20) });
  await sees("The browser's storage is full. Your work on large.bpmn");
});

test("a host that lacks a file gets a message, and the licences cover the library", async (t) => {
  const broken = await staticPage(t, (name, content) => (name.endsWith(".wasm") ? undefined : content));
  await broken.visit();
  await broken.sees("could not load assets/chorcheck_bg.wasm");

  const { visit, verdict, control, page } = await staticPage(t);
  await visit();
  await verdict("fails");
  const [notices] = await Promise.all([page.context().waitForEvent("page"), control("Licences").click()]);
  for (const wanted of [/bpmn-js \d/, /quick-xml \d/]) await notices.getByText(wanted).waitFor();
});
