// The questions beside the differences: roles, networks, soundness, a fix, and generated processes.

import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { chorcheck, fixture, workbench } from "./support.js";

async function booking(t) {
  const bench = await workbench(t);
  cpSync(fixture("booking"), bench.folder, { recursive: true });
  return {
    ...bench,
    choose: (label, value) => bench.page.getByLabel(label, { exact: true }).and(bench.page.locator("select")).selectOption(value),
    namesNoFlag: async () => assert.doesNotMatch(await bench.page.locator("main").textContent(), /\s--\w/),
    status: (command, ...files) => chorcheck(command, ...files.map((file) => join(bench.folder, file))).status,
  };
}

test("a lone process is held to its role, and a collaboration to each", async (t) => {
  const { page, visit, click, sees, verdict, choose, onCard, namesNoFlag } = await booking(t);
  await visit();
  await onCard("processes/f.bpmn", "Check");
  await verdict("fails");
  await sees("Booking System fails");
  await namesNoFlag();

  await choose("Collaboration", "collaboration-acf.bpmn");
  await click("Roles");
  await sees("Bank holds");
  await choose("Role", "Bank");
  await verdict("holds");
  await page.reload();
  await verdict("holds");
});

test("a pair that conforms under other settings has a button for them", async (t) => {
  const { page, visit, click, verdict, choose, namesNoFlag } = await booking(t);
  await visit("check?collaboration=collaboration-abd.bpmn");
  await verdict("fails");
  await namesNoFlag();
  await click("Observe sends");
  await verdict("holds");

  await choose("Observe", "reads");
  await verdict("fails");
  await choose("Network", "fifo-outbox");
  await verdict("holds");
  await page.reload();
  await verdict("holds");

  await click("Repository");
  await page.locator(".card").first().waitFor();
  await page.locator("nav").getByRole("link", { name: "Check" }).click();
  await verdict("holds");
});

test("a folder of processes is a collaboration, and a change to one is checked", async (t) => {
  const { page, folder, visit, click, verdict, onCard } = await booking(t);
  const put = (name, as) => cpSync(fixture(`booking/processes/${name}.bpmn`), join(folder, `system/${as}.bpmn`));
  for (const [name, as] of [["a", "bank"], ["c", "customer"], ["f", "booking"]]) put(name, as);

  await visit();
  await onCard("system/ (3 processes together)", "Check");
  await verdict("fails");
  put("e", "booking");
  await verdict("holds");
  await click("Line up the names");
  await page.locator(".spotlight .lit").first().waitFor();
});

test("soundness needs no choreography, and is checked as one draws", async (t) => {
  const { page, visit, click, sees, verdict, choose, onCard, namesNoFlag } = await booking(t);
  await visit();
  await onCard("collaboration-acf.bpmn", "Soundness");
  await verdict("fails");
  await sees("delivers fails");
  await namesNoFlag();
  await choose("Network", "all");
  await page.getByRole("row", { name: /unbuffered/ }).waitFor();

  await click("Edit");
  await page.locator(".problems button.problem").first().click();
  await page.locator(".canvas .selected.at-fault").first().waitFor();

  await visit("check?collaboration=collaboration-ace.bpmn&tab=soundness");
  await sees("delivers holds");
  await visit("soundness?model=gone.bpmn");
  await sees("There is no file gone.bpmn");
});

test("generated processes are previewed, coordinated and saved", async (t) => {
  const { folder, visit, click, sees, verdict, onCard, namesNoFlag, status } = await booking(t);
  await visit();
  await onCard("choreography.bpmn", "Generate");
  await verdict("fails");
  await namesNoFlag();
  await click("Add the messages that they need");
  await verdict("holds");
  await sees("Added message");
  assert.ok(!existsSync(join(folder, "collaboration-generated.bpmn")));

  await click("Save as…");
  await click("OK");
  await click("Check it");
  await sees("The collaboration conforms");
  assert.equal(status("check", "choreography.bpmn", "collaboration-generated.bpmn"), 0);
});

test("a fix is previewed, applied and undone", async (t) => {
  const { page, folder, visit, click, sees, verdict, namesNoFlag, status } = await booking(t);
  const bytes = () => readFileSync(join(folder, "collaboration-acf.bpmn"));
  const before = bytes();
  await visit("check?collaboration=collaboration-acf.bpmn");
  await verdict("fails");
  await click("Preview the fix");
  await sees("This is a preview");
  for (const caption of ["Before", "After"]) await page.locator(".pane", { hasText: caption }).locator("svg").waitFor();
  await namesNoFlag();
  assert.deepEqual(bytes(), before);

  await click("Apply to collaboration-acf.bpmn");
  await sees("Saved collaboration-acf.bpmn");
  assert.equal(status("check", "choreography.bpmn", "collaboration-acf.bpmn"), 0);
  await click("Undo");
  await sees("This is a preview");
  assert.deepEqual(bytes(), before);

  await click("Save as…");
  await click("OK");
  await click("Check it");
  await sees("The collaboration conforms");
  assert.deepEqual(bytes(), before);
});

test("a rule of one's own is typed in, and a failure has its run", async (t) => {
  const { page, visit, sees, verdict } = await booking(t);
  const ask = async (rule) => {
    // Firefox counts only what is typed as a change.
    const field = page.getByRole("textbox", { name: "A rule of your own" });
    await field.selectText();
    await field.pressSequentially(rule);
    await page.keyboard.press("Enter");
  };
  await visit("soundness?model=collaboration-abd.bpmn");
  await verdict("fails");
  await ask("“login” before “pay”");
  await verdict("holds");
  await ask('"book" before "pay"');
  await sees('A run has "pay" with no "book" before it.');
  await page.reload();
  await verdict("fails");
  await ask('never "tiket"');
  await sees('did you mean "ticket"?');
});
