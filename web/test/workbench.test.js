import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { chorcheck, root, workbench } from "./support.js";

const booking = (name) => join(root, "fixtures/booking", name);

test("the paper's story: compose a-c-f, see the deadlock, mend the gateway", async (t) => {
  const { page, folder, click, sees } = await workbench(t);
  await click("Add the booking example");
  await click("Compose");
  await click("Try every combination");
  await sees("1 combination conforms, of 6");
  for (const [role, name] of [["Bank", "a"], ["Customer", "c"], ["Booking System", "f"]]) {
    await page.getByLabel(role, { exact: true }).selectOption(`processes/${name}.bpmn`);
  }
  await click("Compose and check");
  await sees("a deadlock");
  await page.locator("svg .at-fault[data-element=Booking_System_receive_book]").waitFor();
  await click("Start");
  assert.equal(await page.locator("svg .at-fault:visible").count(), 0);
  await click("Next");
  assert.match(await page.locator("li.current").textContent(), /sends "request"/);

  await click("Save and open in the modeller");
  await click("OK");
  await page.locator(".canvas .at-fault[data-element-id=Booking_System_choice]").click();
  await page.locator(".djs-context-pad [data-action=replace]").click();
  await page.locator("[data-id=replace-with-event-based-gateway]").click();
  await click("Save and check");
  await sees("The collaboration conforms");
  assert.equal(await page.locator(".verdicts .holds").count(), 2);
  assert.equal(await page.locator(".canvas .at-fault").count(), 0);
  assert.ok(await page.locator(".bjs-powered-by").isVisible());
  assert.equal(chorcheck("check", booking("choreography.bpmn"), join(folder, "collaboration-c-f-a.bpmn")).status, 0);
});

test("a choreography is edited, and a change on disk is never overwritten", async (t) => {
  const { page, folder, address, click, sees } = await workbench(t);
  cpSync(booking(""), folder, { recursive: true });
  await page.goto(`${address}#edit?path=choreography.bpmn&with=collaboration-ace.bpmn`);
  await sees("The collaboration conforms");
  await click("Save and check");
  await sees("Saved");
  await sees("The collaboration conforms");
  const theirs = readFileSync(booking("choreography.bpmn"), "utf8").replace("Book?", "Theirs");
  writeFileSync(join(folder, "choreography.bpmn"), theirs);
  await click("Save and check");
  await sees("has changed on disk");
  await click("OK");
  await page.waitForURL(/choreography-mine/);
  assert.equal(readFileSync(join(folder, "choreography.bpmn"), "utf8"), theirs);
});

test("an alignment is corrected and saved, and the systems are shown", async (t) => {
  const { page, folder, click, sees } = await workbench(t);
  await page.locator("input[type=file]").setInputFiles(["choreography", "collaboration"].map((name) => join(root, `fixtures/untidy/${name}.bpmn`)));
  await page.locator(".card").getByRole("link", { name: "Check" }).first().click();
  await sees("It is undecided");
  await click("Line up the names");
  await page.getByLabel(/Message of .*tracking link/).selectOption("invoice");
  await sees("your choice");
  await click("Save the map and check");
  await click("OK");
  await sees("does not conform");
  assert.match(readFileSync(join(folder, "collaboration.map.toml"), "utf8"), /"Flow_tracking" = "invoice"/);
  await page.getByText("Report and transition systems").click();
  await click("Show the transition systems");
  await page.getByAltText("The system of the collaboration").waitFor();
  const [download] = await Promise.all([page.waitForEvent("download"), click("Download collaboration.aut")]);
  assert.match(readFileSync(await download.path(), "utf8"), /^des \(0,.*Buyer->OSD:payment/s);
});

test("diagrams are created, renamed and searched, and a skeleton fills a role", async (t) => {
  const { page, click, sees } = await workbench(t);
  await click("Add the booking example");
  for (const kind of ["process", "collaboration", "choreography"]) {
    await click(`New ${kind}`);
    await page.getByLabel("File name").fill(`new-${kind}`);
    await click("OK");
    await page.locator(".canvas [data-element-id=Start_1]").waitFor();
    await click("Repository");
  }
  await page.getByLabel("Search").fill("bank");
  assert.equal(await page.locator(".card").count(), 2);
  await click("Rename");
  await page.getByLabel("File name").fill("booking.bpmn");
  await click("OK");
  await sees("booking.bpmn");
  await click("Compose");
  await page.getByRole("row", { name: /^Bank/ }).getByRole("button").click();
  await click("OK");
  await sees("Saved bank.bpmn");
  await click("Compose and check");
  await sees('"pay" overtakes "book"');
});

test("names stay text in the page and in the report", async (t) => {
  const { page, folder, address, sees } = await workbench(t);
  const hostile = "&lt;img src=x onerror=&quot;document.title='broken'&quot;&gt;&lt;/script&gt;";
  const files = ["choreography.bpmn", "collaboration-acf.bpmn"].map((name) => {
    writeFileSync(join(folder, name), readFileSync(booking(name), "utf8").replace(/name="(book|Customer)"/g, `name="$1${hostile}"`));
    return join(folder, name);
  });
  chorcheck("check", ...files, "--report", join(folder, "report.html"));
  for (const place of [`${address}#compose`, `${address}#repository`, `${address}#check?choreography=choreography.bpmn`, pathToFileURL(join(folder, "report.html")).href]) {
    await page.goto(place);
    await sees("<img src=x");
    assert.equal(await page.locator("img[src=x]").count(), 0);
  }
  await page.getByRole("button", { name: "Back" }).click();
  assert.match(await page.locator("li.current").textContent(), /sends "abort"/);
});

test("a long check shows its progress and can be cancelled", async (t) => {
  const { page, folder, address, click, sees } = await workbench(t);
  const file = (content) => `<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">${content}</definitions>`;
  const each = (write) => Array.from({ length: 40 }, (_, index) => write(index)).join("");
  const flow = (source, target) => `<sequenceFlow id="${source}${target}" sourceRef="${source}" targetRef="${target}"/>`;
  const graph = (task) => `${each((i) => task(`t${i}`) + flow(`t${i}`, "join"))}<parallelGateway id="join"/>${task("last")}${flow("join", "last")}`;
  const exchange = (id) => `<choreographyTask id="${id}" name="${id}" initiatingParticipantRef="A" participantRefs="A B"/>`;
  const message = (id) => `<messageFlow id="m${id}" name="${id}" sourceRef="${id}" targetRef="B"/>`;
  writeFileSync(join(folder, "choreography.bpmn"), file(`<choreography id="c"><participant id="A"/><participant id="B"/>${graph(exchange)}</choreography>`));
  const pools = `<participant id="A" processRef="p"/><participant id="B"/>${each((i) => message(`t${i}`))}${message("last")}`;
  writeFileSync(join(folder, "wide.bpmn"), file(`<collaboration id="c">${pools}</collaboration><process id="p">${graph((id) => `<sendTask id="${id}"/>`)}</process>`));
  await page.goto(`${address}#check?collaboration=wide.bpmn`);
  await sees(/[1-9][\d,]* states/);
  await click("Cancel");
  await sees("Cancelled.");
});
