// No button loses an author's work, or writes what they did not ask for.

import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { fixture, twoChoreographies, workbench } from "./support.js";

async function on(t, name, ...files) {
  const bench = await workbench(t);
  if (files.length === 0) cpSync(fixture(name), bench.folder, { recursive: true });
  for (const file of files) cpSync(fixture(`${name}/${file}`), join(bench.folder, file));
  return bench;
}

const BARE_PAIR = ["choreography.bpmn", "collaboration.bpmn"];
const hiddenIn = (map) => [...map.matchAll(/^ {2}"(.*)",$/gm)].map(([, flow]) => flow);

test("looking at another diagram on the canvas changes nothing, and a new name there changes one attribute", async (t) => {
  const { page, visit, read, write, click, sees, rename } = await workbench(t);
  const drawn = twoChoreographies();
  write("two.bpmn", drawn);
  await visit("edit?path=two.bpmn&with=");
  await page.locator(".problems[aria-busy=false]").waitFor();

  await page.locator(".djs-select").selectOption({ label: "<b>Second</b>" });
  await page.locator(".problems[aria-busy=false]").waitFor();
  assert.equal(await page.getByText("Not saved").count(), 0);

  await rename("Second_task", "Renamed");
  await click("Save");
  await sees(/^Saved$/);
  assert.equal(read("two.bpmn"), drawn.replace('name="greet"', 'name="Renamed"'));
});

test("Undo outlasts other clicks, a reload and a new name, and ends when the file changes", async (t) => {
  const { page, visit, read, write, click, control, sees, verdict, onCard } = await on(t, "booking");
  const before = read("collaboration-acf.bpmn");
  const apply = async (path) => {
    await visit(`check?collaboration=${path}&choreography=choreography.bpmn&tab=fix`);
    await click(`Apply to ${path}`);
    await sees(`Saved ${path}`);
  };

  await apply("collaboration-acf.bpmn");
  await page.getByLabel("Network").selectOption("fifo-outbox");
  await sees("has the edits of Fix");
  await click("Repository");
  await onCard("collaboration-acf.bpmn", "Rename");
  await page.getByLabel("File name").fill("shop.bpmn");
  await click("OK");
  await sees("shop.bpmn");
  await visit("check?collaboration=shop.bpmn&choreography=choreography.bpmn");
  await verdict("holds");
  await click("Undo");
  await verdict("fails");
  assert.equal(read("shop.bpmn"), before);

  await apply("shop.bpmn");
  await click("Differences");
  await control("Undo").waitFor();
  write("shop.bpmn", `${read("shop.bpmn")}<!-- mine -->`);
  await control("Undo").waitFor({ state: "detached" });
});

async function saveRole({ page, visit, read, click }, name, pool, role) {
  await visit(`check?collaboration=${name}.bpmn&choreography=choreography.bpmn&tab=names`);
  await page.getByLabel(`Role of ${pool}`, { exact: true }).selectOption(role);
  await page.getByText("your choice").waitFor();
  await click("Save the map and check");
  await click("OK");
  await page.locator("[data-verdict]").first().waitFor();
  return read(`${name}.map.toml`);
}

test("a pool's flows come back with its right role", async (t) => {
  const bench = await on(t, "untidy", ...BARE_PAIR);
  bench.write("collaboration.map.toml", '[messages]\n# Checked with the buyer.\nFlow_review = "feedback"\n');
  assert.equal(hiddenIn(await saveRole(bench, "collaboration", "Office Supplies Direct", "Buyer")).length, 6);

  const map = await saveRole(bench, "collaboration", "Office Supplies Direct", "OSD");
  await bench.verdict("holds");
  assert.match(map, /# Checked with the buyer.\nFlow_review = "feedback"/);
  assert.deepEqual(hiddenIn(map), ["Flow_tracking"]);
});

test("a role that was guessed to make up for a wrong one goes with it", async (t) => {
  const bench = await on(t, "booking");
  const merged = /^"Customer" = \[/m;
  assert.match(await saveRole(bench, "collaboration-ace", "Bank", "Customer"), merged);
  assert.doesNotMatch(await saveRole(bench, "collaboration-ace", "Bank", "Bank"), merged);
});

test("Accept writes the author's unsaved corrections in place of the guesses", async (t) => {
  const { page, visit, read, write, click, sees } = await on(t, "untidy", ...BARE_PAIR);
  write("choreography.bpmn", read("choreography.bpmn").replace(/"(invoice|delivery note)"/g, (name) => (name === '"invoice"' ? '"delivery note"' : '"invoice"')));
  await visit("check?collaboration=collaboration.bpmn&choreography=choreography.bpmn&tab=names&names=%3Fguess");
  await page.getByLabel(/Message of .*review/).selectOption("");
  await sees("your choice");

  await click("Differences");
  await click("Accept");
  await page.getByLabel("Reason").fill("for now");
  await click("OK");
  await page.waitForURL(/map\.toml/);
  assert.ok(hiddenIn(read("collaboration.map.toml")).includes("Flow_review"));
  assert.doesNotMatch(read("collaboration.map.toml"), /^"Flow_review" =/m);
});

test("Take back leaves every comment with its entry", async (t) => {
  const { page, visit, read, write, click, verdict } = await on(t, "order");
  await visit("check?collaboration=collaboration-swapped.bpmn&choreography=choreography.bpmn");
  await click("Accept");
  await page.getByLabel("Reason").fill("either order will do");
  await click("OK");
  await verdict("holds");

  const path = "collaboration-swapped.map.toml";
  write(path, read(path).replace("[accept.messages]\n", "$&# Agreed with legal.\n"));
  await page.reload();
  await page.locator(".accepted summary").click();
  await click("Take back");
  await verdict("fails");
  assert.match(read(path), /# Agreed with legal.\n# Out of order: .*\n# Removed: .*either order/);
});

test("a copy takes its map along", async (t) => {
  const { page, folder, visit, read, write, click, sees, rename } = await on(t, "booking");
  write("collaboration-acf.map.toml", "# Ours.\n");
  write("taken.map.toml", "# Theirs.\n");
  await visit("check?collaboration=collaboration-acf.bpmn&choreography=choreography.bpmn&tab=fix");
  await click("Save as…");
  for (const [name, refusal] of [["taken.bpmn", "taken.map.toml already"], ["copy.toml", "must end in"]]) {
    await page.getByLabel("File name").fill(name);
    await click("OK");
    await sees(refusal);
    assert.ok(!existsSync(join(folder, name)));
  }
  await page.getByLabel("File name").fill("copy.bpmn");
  await click("OK");
  await click("Check it");
  await page.waitForURL(/names=copy\.map\.toml/);
  assert.deepEqual([read("copy.map.toml"), read("taken.map.toml")], ["# Ours.\n", "# Theirs.\n"]);

  await visit("edit?path=copy.bpmn");
  await rename("Customer_send_login", "Mine");
  write("copy.bpmn", `${read("copy.bpmn")}<!-- theirs -->`);
  await click("Save");
  await click("OK");
  await page.waitForURL(/copy-mine/);
  assert.equal(read("copy-mine.map.toml"), "# Ours.\n");
});

test("a rename moves a diagram and its map, or neither", async (t) => {
  const { page, folder, visit, click, sees, onCard } = await on(t, "untidy");
  const before = readdirSync(folder);
  await visit();
  await onCard("collaboration.bpmn", "Rename");
  // The second name is short enough for the diagram, and too long for its map.
  for (const [name, refusal] of [["x.toml", "must end in"], [`${"x".repeat(249)}.bpmn`, "cannot write"]]) {
    await page.getByLabel("File name").fill(name);
    await click("OK");
    await sees(refusal);
    assert.deepEqual(readdirSync(folder), before);
  }
  await page.getByLabel("File name").fill("shop");
  await click("OK");
  await page.locator(".card", { hasText: "shop.bpmn" }).waitFor();
  assert.deepEqual(readdirSync(folder), ["choreography.bpmn", "shop.bpmn", "shop.map.toml"]);
});
