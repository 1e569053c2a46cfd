// The repository, composing and checking.

import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { chorcheck, fixture, workbench } from "./support.js";

test("the paper's story: compose a-c-f, see the deadlock, mend the gateway", async (t) => {
  const { page, folder, visit, click, sees, verdict } = await workbench(t);
  await visit();
  await click("Add the booking example");
  await click("Compose");
  await click("Try every combination");
  await sees("1 combination conforms, of 6");
  await page.getByLabel("Observe").selectOption("sends");
  await sees("2 combinations conform, of 6");
  await page.getByLabel("Observe").selectOption("reads");
  await sees("1 combination conforms, of 6");
  for (const [role, name] of [["Bank", "a"], ["Customer", "c"], ["Booking System", "f"]]) {
    await page.getByLabel(role, { exact: true }).selectOption(`processes/${name}.bpmn`);
  }
  await click("Compose and check");
  await verdict("fails");

  await click("Save and open in the modeller");
  await click("OK");
  await page.locator(".problems .level-note button.problem", { hasText: "event-based" }).click();
  await page.locator(".canvas .selected.at-fault[data-element-id=Booking_System_choice]").waitFor();
  await page.locator(".djs-context-pad [data-action=replace]").click();
  await page.locator("[data-id=replace-with-event-based-gateway]").click();

  // It is checked as drawn, before it is saved.
  const status = () => chorcheck("check", fixture("booking/choreography.bpmn"), join(folder, "collaboration-c-f-a.bpmn")).status;
  await page.locator(".problems .standing .holds").waitFor();
  assert.equal(await page.locator(".problems .level-error").count(), 0);
  assert.equal(await page.locator(".canvas .at-fault").count(), 0);
  assert.equal(status(), 1);
  await page.keyboard.press("Control+s");
  await sees(/^Saved$/);
  assert.equal(status(), 0);
  assert.ok(await page.locator(".bjs-powered-by").isVisible());
});

test("a card finds its partner, every choice survives a reload, and a change on disk is checked", async (t) => {
  const { page, folder, visit, click, sees, verdict } = await workbench(t);
  for (const name of ["booking", "drink"]) cpSync(fixture(name), join(folder, name), { recursive: true });
  cpSync(fixture("untidy/choreography.bpmn"), join(folder, "alone.bpmn"));
  const value = (label) => page.getByLabel(label, { exact: true }).and(page.locator("select")).inputValue();
  const checkCard = (path) => page.locator(".card", { hasText: path }).getByRole("link", { name: "Check" }).click();

  await visit();
  await checkCard("alone.bpmn");
  await sees("No collaboration in the repository seems to go with alone.bpmn");
  await click("Repository");
  await checkCard("drink/choreography.bpmn");
  await verdict("fails");
  assert.equal(await value("Collaboration"), "drink/collaboration.bpmn");

  await click("More settings");
  await page.getByLabel("BBC (choices)").click();
  await page.getByLabel("Completion (nobody hangs)").click();
  await verdict("holds");
  await page.reload();
  await verdict("holds");
  assert.ok(!(await page.getByLabel("BBC (choices)").isChecked()));

  await visit("check?choreography=booking/choreography.bpmn&collaboration=booking/collaboration-acf.bpmn");
  await verdict("fails");
  cpSync(fixture("booking/collaboration-ace.bpmn"), join(folder, "booking/collaboration-acf.bpmn"));
  await verdict("holds");
  rmSync(join(folder, "booking/collaboration-acf.bpmn"));
  await sees("There is no file booking/collaboration-acf.bpmn");
  assert.equal(await page.locator("[data-verdict]").count(), 0);
});

test("corrections outlast a change of role, a reload and a new name", async (t) => {
  const { page, visit, read, click, sees, verdict } = await workbench(t);
  await visit();
  await page.locator("input[type=file]").setInputFiles(["choreography", "collaboration"].map((name) => fixture(`untidy/${name}.bpmn`)));
  const openAlignment = async () => {
    await page.locator(".card").getByRole("link", { name: "Check" }).first().click();
    await verdict("undecided");
    assert.doesNotMatch(await page.locator("main").innerText(), /--\w/);
    await page.locator(".way-on").getByRole("button", { name: "Line up the names" }).click();
  };
  const [tracking, seller] = [page.getByLabel(/Message of .*tracking link/), page.getByLabel("Role of Office Supplies Direct", { exact: true })];
  const rowOf = (control) => page.getByRole("row").filter({ has: control });
  const isCorrected = async () => {
    await rowOf(tracking).getByText("your choice").waitFor();
    assert.equal(await tracking.inputValue(), "invoice");
  };

  await openAlignment();
  await tracking.click();
  await page.keyboard.press("Escape");
  await page.locator(".spotlight .lit[data-element=Flow_tracking]").waitFor();
  assert.match(await page.locator(".alignment tr:has(td)").first().getAttribute("class"), /doubtful/);
  await tracking.selectOption("invoice");
  await isCorrected();

  await seller.selectOption("OSD");
  await rowOf(seller).getByText("your choice").waitFor();
  await isCorrected();
  await page.reload();
  await isCorrected();

  await click("Repository");
  await page.locator(".card", { hasText: "collaboration.bpmn" }).getByRole("button", { name: "Rename" }).click();
  await page.getByLabel("File name").fill("shop.bpmn");
  await click("OK");
  await sees("shop.bpmn");
  await openAlignment();
  await isCorrected();

  await click("Save the map and check");
  await click("OK");
  await verdict("fails");
  assert.match(read("shop.map.toml"), /"?Flow_tracking"? = "invoice"/);
  assert.doesNotMatch(read("shop.map.toml"), /# DOUBTFUL/);
});

test("a doubt lasts until it is confirmed", async (t) => {
  const { page, folder, visit, read, click, verdict } = await workbench(t);
  for (const name of ["choreography.bpmn", "collaboration.bpmn"]) cpSync(fixture(`untidy/${name}`), join(folder, name));
  await visit("check?collaboration=collaboration.bpmn&choreography=choreography.bpmn");
  await page.locator(".way-on").getByRole("button", { name: "Line up the names" }).click();
  await click("Save the map and check");
  await click("OK");
  await verdict("undecided");
  assert.match(read("collaboration.map.toml"), /# DOUBTFUL.*\n\s*"Flow_tracking"/);
});

test("a difference is accepted with a reason, which can be taken back", async (t) => {
  const { page, folder, visit, read, click, sees, verdict } = await workbench(t);
  cpSync(fixture("order"), folder, { recursive: true });
  writeFileSync(join(folder, "collaboration-swapped.map.toml"), "# mine\nversion = 1\n");
  await visit("check?collaboration=collaboration-swapped.bpmn&choreography=choreography.bpmn&names=");
  await verdict("fails");

  await click("Accept");
  await click("OK");
  assert.equal(read("collaboration-swapped.map.toml"), "# mine\nversion = 1\n");
  await page.getByLabel("Reason").fill("either order will do");
  await click("OK");
  await verdict("holds");
  assert.match(read("collaboration-swapped.map.toml"), /^# mine\n.*\[accept.messages\]\n.* = "either order will do"/s);

  await page.locator(".accepted summary").click();
  await sees("either order will do");
  await click("Take back");
  await verdict("fails");
  assert.doesNotMatch(read("collaboration-swapped.map.toml"), /^[^#\n]*either order/m);
});

test("the transition systems are shown and downloaded", async (t) => {
  const { page, folder, visit, click, downloaded } = await workbench(t);
  cpSync(fixture("untidy"), folder, { recursive: true });
  await visit("check?choreography=choreography.bpmn");
  await page.getByText("Transition systems", { exact: true }).click();
  await click("Show the transition systems");
  await page.getByAltText("The system of the collaboration").waitFor();
  assert.match(String(await downloaded(() => click("Download collaboration.aut"))), /^des \(0,.*Buyer->OSD:payment/s);
});

test("diagrams are created, renamed and searched, and a skeleton fills a role", async (t) => {
  const { page, visit, click, sees, verdict } = await workbench(t);
  await visit();
  await click("Add the booking example");
  await sees("processes/f.bpmn");
  for (const kind of ["process", "collaboration", "choreography"]) {
    await click(`New ${kind}`);
    await page.getByLabel("File name").fill(`new-${kind}`);
    await click("OK");
    await page.locator(".canvas [data-element-id=Start_1]").waitFor();
    await click("Repository");
  }
  await page.getByLabel("Search").fill("bank");
  assert.equal(await page.locator(".card").count(), 3);
  await click("Rename");
  await page.getByLabel("File name").fill("booking.bpmn");
  await click("OK");
  await sees("booking.bpmn");
  await click("Compose");
  await page.getByRole("row", { name: /^Bank/ }).getByRole("button").click();
  await click("OK");
  await sees("Saved bank.bpmn");
  await click("Compose and check");
  await verdict("fails");
});

test("a build without the modeller offers nothing that needs it", async (t) => {
  const { page, folder, control, visit, click, verdict } = await workbench(t);
  cpSync(fixture("drink"), folder, { recursive: true });
  await page.route("**/api/files", async (route) => route.fulfill({ json: { ...(await (await route.fetch()).json()), modeller: false } }));
  const offers = control(/^(Edit|New) ?|modeller|Licences/);

  await visit();
  await control("Rename").first().waitFor();
  assert.equal(await offers.count(), 0);
  await page.locator(".card").getByRole("link", { name: "Check" }).first().click();
  await verdict("fails");
  assert.equal(await offers.count(), 0);

  await page.unroute("**/api/files");
  await click("Repository");
  await offers.first().waitFor();
});

test("names stay text in the page and in the report", async (t) => {
  const { page, folder, visit, sees } = await workbench(t);
  const markup = "&lt;img src=x onerror=&quot;document.title='broken'&quot;&gt;&lt;/script&gt;";
  const files = ["choreography.bpmn", "collaboration-acf.bpmn"].map((name) => {
    writeFileSync(join(folder, name), readFileSync(fixture(`booking/${name}`), "utf8").replace(/name="(book|Customer)"/g, `name="$1${markup}"`));
    return join(folder, name);
  });
  const showsText = async () => {
    await sees("<img src=x");
    assert.equal(await page.locator("img[src=x]").count(), 0);
  };

  for (const view of ["compose", "repository", "check?choreography=choreography.bpmn", "check?choreography=choreography.bpmn&tab=names"]) {
    await visit(view);
    await showsText();
  }
  chorcheck("check", ...files, "--report", join(folder, "report.html"));
  await page.goto(pathToFileURL(join(folder, "report.html")).href);
  await showsText();
});

test("a long check shows its progress and can be cancelled", async (t) => {
  const { page, folder, visit, click, sees } = await workbench(t);
  cpSync(fixture("drink"), folder, { recursive: true });

  // How long a real check takes depends on the machine. tests/suite/workbench.rs cancels one.
  await page.addInitScript(() => {
    const { fetch } = window;
    window.fetch = (url, init) => ((window.job ??= init?.body && JSON.parse(init.body).job), fetch(url, init));
  });
  const check = new Promise((resolve) => void page.route("**/api/check", resolve));
  await page.route("**/api/jobs/*", async (route) => {
    const held = await check;
    assert.ok(route.request().url().endsWith(await page.evaluate(() => window.job)));
    await route.fulfill({ json: { progress: "1,234 states" } });
    if (route.request().method() === "DELETE") await held.fulfill({ status: 409, json: { error: "cancelled", faults: [] } });
  });

  await visit("check?collaboration=collaboration.bpmn");
  await sees("1,234 states");
  await click("Cancel");
  await sees("Cancelled.");
  await page.unrouteAll({ behavior: "ignoreErrors" });
});
