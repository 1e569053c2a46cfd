// A view is about the diagram that was chosen, and its buttons lead where they say.

import assert from "node:assert/strict";
import { cpSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { fixture, root, twoChoreographies, workbench } from "./support.js";

async function on(t, source) {
  const bench = await workbench(t);
  cpSync(source, bench.folder, { recursive: true });
  return bench;
}

const select = (page, label) => page.getByLabel(label, { exact: true }).and(page.locator("select"));

test("every view and link keeps to the chosen diagram of a file", async (t) => {
  const { page, visit, write, click, sees, verdict } = await workbench(t);
  write("two.bpmn", twoChoreographies());
  await visit("compose?choreography=two.bpmn&diagram=Second");
  await select(page, "Guest").waitFor();
  assert.equal(await select(page, "Buyer").count(), 0);

  await visit("generate?choreography=two.bpmn&diagram=Second");
  await verdict("holds");
  assert.deepEqual(await select(page, "Role").locator("option").allTextContents(), ["all", "Host", "Guest"]);
  await click("Save as…");
  await click("OK");
  await click("Check it");
  await page.waitForURL(/#check/);
  await verdict("holds");
  assert.equal(await select(page, "Diagram of the choreography").inputValue(), "Second");

  await click("Edit the collaboration");
  await page.locator(".problems .standing .holds").waitFor();
  await click("Open the report");
  await page.waitForURL(/#check.*Second/);

  await visit("edit?path=two.bpmn&with=collaboration-generated.bpmn");
  await page.locator(".problems .standing :is(.fails, .undecided)").waitFor();
  await page.locator(".djs-select").selectOption("Second");
  await page.locator(".problems .standing .holds").waitFor();
  await sees("greet");
});

test("a generated role is held to its role in the modeller", async (t) => {
  const { page, visit, click, verdict } = await on(t, fixture("booking"));
  await visit("generate?choreography=choreography.bpmn&role=Bank");
  await click("Save as…");
  await click("OK");
  await click("Edit it");
  await page.locator(".problems .standing .holds").waitFor();
  await click("Open the report");
  await page.waitForURL(/tab=roles/);
  await verdict("holds");
});

test("a generated role with coordinating messages is saved and checked with the partners that have them", async (t) => {
  const { page, visit, click, sees, verdict, onCard } = await on(t, fixture("booking"));
  await visit("generate?choreography=choreography.bpmn&role=Customer&coordinate=1");
  await click("Save with its partners…");
  await page.getByLabel("Folder").fill("processes");
  await click("OK");
  await sees("There is a folder processes already.");
  await page.getByLabel("Folder").fill("ours");
  await click("OK");
  const edit = await page.getByRole("link", { name: "Edit it" }).getAttribute("href");
  await click("Check it");
  await page.waitForURL(/#check/);
  await verdict("holds");

  await visit();
  await onCard("ours/customer.bpmn", "Check");
  await verdict("holds");

  // Without the added message the customer pays too early, which shows on its own canvas.
  await visit(edit.slice(1));
  await page.locator(".problems .standing .holds").waitFor();
  await page.locator(".canvas .djs-shape[data-element-id=Customer_receive_book_received]").click();
  await page.locator(".djs-context-pad [data-action=delete]").click();
  await page.locator(".canvas .at-fault[data-element-id=Customer_send_pay]").waitFor();
});

test("edits that rest on guesses are not promised before the names are lined up", async (t) => {
  const { visit, control, verdict } = await on(t, join(root, "docs/tutorial"));
  await visit("check?collaboration=collaboration.bpmn&choreography=choreography.bpmn&names=");
  await verdict("undecided");
  await control("Go by the guesses").waitFor();
  assert.equal(await control("Preview the fix").count(), 0);
});

test("a copy of a diagram has the partner of its original", async (t) => {
  const { page, folder, visit, onCard } = await on(t, join(root, "docs/tutorial"));
  cpSync(join(folder, "collaboration.bpmn"), join(folder, "collaboration-fixed.bpmn"));
  for (const [card, other, partner] of [["collaboration-fixed.bpmn", "Choreography", "choreography.bpmn"], ["choreography.bpmn", "Collaboration", "collaboration-fixed.bpmn"]]) {
    await visit();
    await onCard(card, "Check");
    assert.equal(await select(page, other).inputValue(), partner);
  }
});

test("a pool can be given no role, and another repository of the same name knows nothing of that", async (t) => {
  const { page, visit, read, click, sees } = await on(t, fixture("booking"));
  const openNames = () => visit("check?collaboration=collaboration-ace.bpmn&choreography=choreography.bpmn&tab=names");
  await openNames();
  await select(page, "Role of Bank").selectOption("");
  await sees("the pool Bank plays no role");

  await page.route("**/api/files", async (route) => route.fulfill({ json: { ...(await (await route.fetch()).json()), id: "another" } }));
  await openNames();
  assert.equal(await select(page, "Role of Bank").inputValue(), "Bank");
  await page.unroute("**/api/files");

  await openNames();
  await click("Save the map and check");
  await click("OK");
  await page.waitForURL(/map\.toml/);
  assert.match(read("collaboration-ace.map.toml"), /"Bank" = \[\]/);
});

test("maps are shown, and files are replaced and deleted when the user says so", async (t) => {
  const { page, folder, visit, read, click, sees, onCard } = await on(t, fixture("untidy"));
  await visit();
  await page.locator(".card", { hasText: "collaboration.map.toml" }).getByText("Flow_tracking").waitFor();

  const before = read("collaboration.map.toml");
  const upload = () => page.locator("input[type=file]").setInputFiles({ name: "collaboration.map.toml", mimeType: "text/plain", buffer: Buffer.from("# Newer.\n") });
  await upload();
  await click("Cancel");
  await visit();
  assert.equal(read("collaboration.map.toml"), before);
  await upload();
  await click("Replace it");
  await sees("# Newer.");

  await onCard("collaboration.bpmn", "Delete");
  await sees("This cannot be undone.");
  await page.keyboard.press("Enter");
  await onCard("choreography.bpmn", "Delete");
  await click("Delete it");
  await page.locator(".card", { hasText: "choreography.bpmn" }).waitFor({ state: "detached" });
  assert.deepEqual(["choreography.bpmn", "collaboration.bpmn"].map((name) => existsSync(join(folder, name))), [false, true]);
});

test("a file that was deleted while it was edited is saved again", async (t) => {
  const { page, folder, visit, read, click, sees, rename } = await on(t, fixture("untidy"));
  await visit("edit?path=collaboration.bpmn");
  await rename("BUYER_send_po", "Mine");
  await sees("Not saved");
  rmSync(join(folder, "collaboration.bpmn"));
  await click("Save");
  await sees("has been deleted");
  await click("OK");
  await sees(/^Saved$/);
  assert.match(read("collaboration.bpmn"), /name="Mine"/);
  assert.equal(await page.getByText("Not saved").count(), 0);
});

test("Ctrl+Z undoes the bin icon", async (t) => {
  const { page, visit } = await on(t, fixture("untidy"));
  for (const [name, id] of [["collaboration", "BUYER_send_po"], ["choreography", "Task_invoice"]]) {
    await visit(`edit?path=${name}.bpmn`);
    const task = page.locator(`.canvas .djs-shape[data-element-id=${id}]`);
    await page.locator(".problems[aria-busy=false]").waitFor();
    await task.click();
    await page.locator(".djs-context-pad [data-action=delete]").click();
    await task.waitFor({ state: "detached" });
    await page.keyboard.press("Control+z");
    await task.waitFor();
  }
});

test("a new name for a choreography task says that its message keeps the old one", async (t) => {
  const { visit, sees, rename } = await on(t, fixture("untidy"));
  await visit("edit?path=choreography.bpmn");
  await rename("Task_invoice", "bill");
  await sees('The task is now "bill", but the check goes by the name of its message, which is still "invoice"');
});
