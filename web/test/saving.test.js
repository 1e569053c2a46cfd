// Saving in the real bpmn-js and chor-js changes only what the author changed.

import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { corpus, diagramsIn, doubleClick, fixture, workbench } from "./support.js";

const NEW_NAME = "Renamed";

/** Runs in the page. Opens a diagram as the modeller's view does, saves it, types a new name into a task, and saves again. */
async function openRenameAndSave([path, side, diagram, name]) {
  const { Draft } = await import("/assets/draft.js");
  const canvas = Object.assign(document.createElement("div"), { className: "canvas" });
  const desk = document.body.appendChild(document.createElement("div"));
  desk.append(canvas);

  const draft = await Draft.open(path, side, diagram, canvas).catch(() => undefined);
  try {
    if (!draft) return { isRefused: true };
    const untouched = await draft.snapshot();
    await draft.save(untouched);

    const ids = [...untouched.xml.matchAll(/<(?:\w+:)?\w*[tT]ask [^>]*?\bid="([^"]+)"/g)].map(([, id]) => id);
    const task = [...canvas.querySelectorAll(".djs-shape")].find((shape) => ids.includes(shape.dataset.elementId));
    if (!task) return {};
    task.dispatchEvent(new MouseEvent("dblclick", { bubbles: true }));
    canvas.querySelector("[contenteditable]").innerText = name;
    draft.editor.finishTyping();

    const snapshot = await draft.snapshot();
    if (snapshot.conflicts.length > 0) return { isRefused: true };
    await draft.save(snapshot);
    return { renamed: task.dataset.elementId };
  } finally {
    draft?.editor.destroy();
    desk.remove();
  }
}

/** One letter for each byte, or each pair of bytes in UTF-16. */
function letters(bytes) {
  return bytes.readUInt16LE() === 0xfeff ? bytes.toString("utf16le") : bytes.toString("latin1");
}

function withoutName(text, id) {
  const isMeant = (tag) => tag.includes(` id="${id}"`) || tag.includes(` id='${id}'`);
  return text.replace(/<[\w:]*[tT]ask\s(?:[^>"']|"[^"]*"|'[^']*')*>/g, (tag) => (isMeant(tag.replace(/\s/g, " ")) ? tag.replace(/\sname=("[^"]*"|'[^']*')/, "") : tag));
}

/** A diagram that had no layout gains the one that the author saw. */
function onlyAdds(before, after) {
  const pieces = (text) => text.match(/<\/?[\w:]+|[\w:]+="[^"]*"|<!--.*?-->/gs);
  const rest = pieces(after).values();
  return pieces(before).every((piece) => {
    for (let next = rest.next(); !next.done; next = rest.next()) if (next.value === piece) return true;
    return false;
  });
}

function firstDifference(before, after) {
  let at = 0;
  while (at < before.length && before[at] === after[at]) at += 1;
  return [before, after].map((text) => text.slice(Math.max(0, at - 120), at + 120)).join(" BECAME ");
}

/** A workbench on a copy of a folder, whose page shows nothing of it. */
async function quietWorkbench(t, source) {
  const bench = await workbench(t);
  await bench.visit("check");
  await bench.sees("A check needs");
  await bench.page.route("**/api/stamps", (route) => route.abort());
  cpSync(source, bench.folder, { recursive: true });

  const { files } = await bench.page.evaluate(() => fetch("/api/files").then((answer) => answer.json()));
  assert.ok(files.length >= diagramsIn(source).length);
  const sidesOf = ({ kinds }) => [...new Set(kinds.map((kind) => (kind === "choreography" ? kind : "collaboration")))];
  return { ...bench, files: files.map((file) => ({ ...file, sides: sidesOf(file) })) };
}

/** Resolves to the paths that were saved with a new name, and to those that were refused. */
async function renameInEach(t, source) {
  const { page, folder, files } = await quietWorkbench(t, source);
  const [saved, refused, damaged] = [[], [], []];
  for (const { path, sides, diagrams } of files) {
    for (const side of sides) {
      const [own, before] = [join(folder, path), readFileSync(join(source, path))];
      writeFileSync(own, before);
      const { id } = diagrams.find(({ kind }) => (kind === "choreography") === (side === "choreography"));
      const { isRefused, renamed } = await page.evaluate(openRenameAndSave, [path, side, id || side, NEW_NAME]);

      const after = readFileSync(own);
      const [old, now] = [before, after].map((bytes) => withoutName(letters(bytes), renamed));
      const isDrawn = new RegExp(`BPMNShape[^>]*bpmnElement=["']([^"']*:)?${renamed}["']`).test(old);
      const isWhole = renamed ? letters(after).includes(`name="${NEW_NAME}"`) && (isDrawn ? old === now : onlyAdds(old, now)) : before.equals(after);
      if (!isWhole) damaged.push(`${path}, ${renamed}: ${firstDifference(old, now)}`);
      if (renamed) saved.push(path);
      if (isRefused) refused.push(path);
    }
  }
  t.diagnostic(`${saved.length} diagrams saved, ${refused.length} refused: ${refused.join(" ")}`);
  assert.deepEqual(damaged, []);
  return { saved, refused };
}

test("a new name for a task changes no other byte of a fixture", async (t) => {
  const { saved } = await renameInEach(t, fixture("untidy"));
  assert.equal(saved.length, 2);
});

test("a new name for a task changes no other byte of any file of the corpus", { skip: !corpus }, async (t) => {
  const { saved, refused } = await renameInEach(t, corpus);
  assert.ok(saved.length > 0);
  assert.deepEqual(refused, []);
});

/** Runs in the page. Changes a diagram through the menu of a task, saves it, and opens it again. */
async function changeAndReopen([path, side, action]) {
  const { Draft } = await import("/assets/draft.js");
  const withDraft = async (use) => {
    const canvas = Object.assign(document.createElement("div"), { className: "canvas" });
    const desk = document.body.appendChild(document.createElement("div"));
    desk.append(canvas);
    const draft = await Draft.open(path, side, side, canvas).catch(() => undefined);
    const picture = () => {
      const parts = [...canvas.querySelectorAll(".djs-shape, .djs-connection")].filter((part) => !part.dataset.elementId.endsWith("_label"));
      const line = (part) => part.querySelector(".djs-visual > path, .djs-visual > polyline");
      const place = (part) => part.getAttribute("transform") ?? line(part)?.getAttribute("d") ?? line(part)?.getAttribute("points");
      return parts.map((part) => `${place(part)} ${part.textContent}`).sort();
    };
    const result = draft && (await use(draft, canvas, picture));
    draft?.editor.destroy();
    desk.remove();
    return result;
  };

  const edited = await withDraft(async (draft, canvas, picture) => {
    const before = picture();
    const ids = [...(await draft.editor.toXml()).matchAll(/<(?:\w+:)?\w*[tT]ask [^>]*?\bid="([^"]+)"/g)].map(([, id]) => id);
    draft.editor.reveal(ids.filter((id) => canvas.querySelector(`[data-element-id="${id}"]`)).slice(-1));
    canvas.querySelector(`.djs-context-pad [data-action="${action}"]`)?.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    const snapshot = await draft.snapshot();
    if (snapshot.conflicts.length > 0 || !draft.isChanged) return undefined;
    await draft.save(snapshot);
    return { before, seen: picture() };
  });
  return edited && { ...edited, reopened: await withDraft((_, __, picture) => picture()) };
}

/** Resolves to the number of saves. */
async function changeEach(t, source) {
  const { page, folder, read, files } = await quietWorkbench(t, source);
  const drawings = (path) => read(path).match(/<(\w+:)?BPMNDiagram[ >].*?BPMNDiagram>/gs) ?? [];
  let saves = 0;
  for (const { path, sides } of files) {
    for (const [side, action] of sides.flatMap((side) => ["append.end-event", "delete"].map((action) => [side, action]))) {
      cpSync(join(source, path), join(folder, path));
      const before = drawings(path);
      const result = await page.evaluate(changeAndReopen, [path, side, action]);
      if (!result) continue;

      saves += 1;
      await t.test(`${path}, ${side}, ${action}`, () => {
        assert.notDeepEqual(result.seen, result.before);
        assert.deepEqual(result.reopened, result.seen);
        assert.ok(before.filter((drawing) => !drawings(path).includes(drawing)).length <= 1, "another drawing has changed");
      });
    }
  }
  return saves;
}

test("what was added or removed in a fixture opens as it was drawn", async (t) => {
  assert.equal(await changeEach(t, fixture("untidy")), 4);
});

test("what was added or removed in a real pair opens as it was drawn", { skip: !corpus }, async (t) => {
  assert.ok((await changeEach(t, join(corpus, "pairs"))) > 10);
});

/** The arrow ends at no shape, so no modeller shows it. */
function withLooseArrow() {
  const edge = '<bpmndi:BPMNEdge id="Loose_di" bpmnElement="Loose"><di:waypoint x="0" y="0"/><di:waypoint x="90" y="0"/></bpmndi:BPMNEdge>';
  const loose = readFileSync(fixture("untidy/choreography.bpmn"), "utf8").replace("</bpmn:choreography>", '<bpmn:sequenceFlow id="Loose" sourceRef="Task_invoice"/>$&').replace("</bpmndi:BPMNPlane>", `${edge}$&`);
  assert.ok(loose.includes(edge));
  return loose;
}

test("a save that would damage what the modeller has not read is refused, and offered under a new name", async (t) => {
  const { page, folder, visit, read, click, sees } = await workbench(t);
  writeFileSync(join(folder, "choreography.bpmn"), withLooseArrow());
  await visit("edit?path=choreography.bpmn");
  await page.locator(".problems[aria-busy=false]").waitFor();
  await page.locator(".canvas .djs-shape[data-element-id=Task_invoice]").click();
  await page.locator(".djs-context-pad [data-action=delete]").click();

  await click("Save");
  await sees("that would damage parts of it");
  assert.match(await page.locator("dialog li").first().innerText(), /Loose/);
  await click("OK");
  await page.waitForURL(/choreography-mine/);
  assert.equal(read("choreography.bpmn"), withLooseArrow());
  assert.doesNotMatch(read("choreography-mine.bpmn"), / id="Task_invoice"/);
});

test("a choreography with a loose arrow can be edited, and keeps the arrow", async (t) => {
  const { page, folder, read } = await quietWorkbench(t, fixture("untidy"));
  const loose = withLooseArrow();
  writeFileSync(join(folder, "choreography.bpmn"), loose);

  const { renamed } = await page.evaluate(openRenameAndSave, ["choreography.bpmn", "choreography", "choreography", NEW_NAME]);
  assert.match(read("choreography.bpmn"), new RegExp(`name="${NEW_NAME}"`));
  assert.equal(withoutName(read("choreography.bpmn"), renamed), withoutName(loose, renamed));
});

test("an arrow that has lost an end is shown attached, and stays one arrow", async (t) => {
  const { page, visit, read, write, click, sees, rename } = await workbench(t);
  for (const [name, tag, task] of [["choreography", "sequenceFlow", "Task_invoice"], ["collaboration", "sequenceFlow", "BUYER_send_po"], ["collaboration", "messageFlow", "BUYER_send_po"]]) {
    const drawn = readFileSync(fixture(`untidy/${name}.bpmn`), "utf8");
    const [, arrow] = drawn.match(new RegExp(`<bpmn:${tag} id="(\\w+)" sourceRef="${task}"`));
    const loose = drawn.replace(new RegExp(`(id="${arrow}".*) targetRef="\\w+"`), "$1");
    assert.notEqual(loose, drawn);
    write("loose.bpmn", loose);

    await visit("edit?path=loose.bpmn&with=");
    await rename(task, NEW_NAME);
    assert.equal(await page.locator(`.canvas .djs-connection[data-element-id=${arrow}]`).count(), 1);
    await click("Save");
    await sees(/^Saved$/);
    assert.equal(withoutName(read("loose.bpmn"), task), withoutName(loose, task));
  }
});

test("leftovers of other tools keep no file from opening, and stay in it", async (t) => {
  const { page, folder, read } = await quietWorkbench(t, fixture("untidy"));
  const association = '<bpmn:association id="Dangling" sourceRef="Task_invoice" targetRef="Gone"/><bpmn:textAnnotation id="Undrawn"/>';
  const drawing = '<bpmndi:BPMNDiagram id="Old"><bpmndi:BPMNPlane id="Old_plane" bpmnElement="Gone"><bpmndi:BPMNShape id="Old_shape" bpmnElement="Task_invoice"/></bpmndi:BPMNPlane></bpmndi:BPMNDiagram>';
  const leftovers = {
    choreography: (text) => text.replace("</bpmn:choreography>", `${association}$&`).replace("</bpmndi:BPMNPlane>", '<bpmndi:BPMNEdge id="Dangling_di" bpmnElement="Dangling"/>$&').replace("</bpmndi:BPMNDiagram>", `$&${drawing}`),
    collaboration: (text) => text.replace(/\bbpmn(?=[:=])/g, "semantic").replace("<semantic:definitions", '$& xmlns:bpmn="urn:vendor" bpmn:logo="none"').replace(/(<bpmndi:BPMNPlane .*bpmnElement=")/, "$1Former_"),
  };
  for (const [side, spoil] of Object.entries(leftovers)) {
    const spoilt = spoil(read(`${side}.bpmn`));
    writeFileSync(join(folder, `${side}.bpmn`), spoilt);
    const { renamed } = await page.evaluate(openRenameAndSave, [`${side}.bpmn`, side, side, NEW_NAME]);
    assert.match(read(`${side}.bpmn`), new RegExp(`name="${NEW_NAME}"`));
    assert.equal(withoutName(read(`${side}.bpmn`), renamed), withoutName(spoilt, renamed));
  }
});

test("a file that the modeller cannot import is shown, and cannot be edited", async (t) => {
  const { page, folder, visit, sees, control } = await workbench(t);
  const drawn = readFileSync(fixture("untidy/choreography.bpmn"), "utf8");
  writeFileSync(join(folder, "broken.bpmn"), drawn.replace("</bpmndi:BPMNPlane>", '<bpmndi:BPMNEdge id="Twice_di" bpmnElement="Task_invoice"/>$&'));
  await visit("edit?path=broken.bpmn");
  await sees("The modeller cannot open this file");
  assert.ok(await control("Save").isDisabled());
  assert.equal(await page.locator(".canvas").count(), 0);
});

test("a change on disk is never overwritten, and unsaved work is not left in silence", async (t) => {
  const { page, folder, visit, read, click, sees, verdict } = await workbench(t);
  cpSync(fixture("booking"), folder, { recursive: true });
  await visit("edit?path=choreography.bpmn&with=collaboration-ace.bpmn");
  await verdict("holds");
  await doubleClick(page.locator(".canvas .djs-label", { hasText: "Book?" }));
  await page.locator("[contenteditable]").fill("Mine");

  const question = page.waitForEvent("dialog").then((dialog) => dialog.dismiss());
  await click("Repository");
  await question;
  await sees("Not saved");

  const theirs = read("choreography.bpmn").replace("Book?", "Theirs");
  writeFileSync(join(folder, "choreography.bpmn"), theirs);
  await sees("has changed on disk");
  await click("Save");
  await click("OK");
  await page.waitForURL(/choreography-mine/);
  assert.equal(read("choreography.bpmn"), theirs);
  assert.match(read("choreography-mine.bpmn"), /name="Mine"/);
});

test("the bundle comes with the notices of its packages", async (t) => {
  const { page, visit, control } = await workbench(t);
  await visit();
  const link = await control("Licences").evaluate((anchor) => anchor.href);
  const notices = await (await page.request.get(link)).text();
  for (const wanted of [/^bpmn-js \d/m, /^chor-js \d/m, /^min-dash \d/m, /Camunda Services GmbH/, /watermark/]) assert.match(notices, wanted);
});
