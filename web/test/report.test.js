// The report as a file, in a real browser: on the fixtures, and on the pairs of a corpus if there is one.

import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import axe from "axe-core";

import { chorcheck, corpus, diagramsIn, fixture, isFirefox, newPage } from "./support.js";

const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };
const EMULATES_MEDIA = { skip: isFirefox && "Firefox cannot be told to emulate a medium" };
/** Of a label that is 12 pixels high in the diagram. */
const LEGIBLE_PX = 9;

const scratch = mkdtempSync(join(tmpdir(), "report-"));
after(() => rmSync(scratch, { recursive: true }));

const pair = (folder, variant) => [fixture(`${folder}/choreography.bpmn`), fixture(`${folder}/collaboration${variant}.bpmn`)];
const OUT_OF_ORDER = ["check", ...pair("booking", "-abd")];
const KINDS = {
  "a difference": OUT_OF_ORDER,
  "a pair that conforms": ["check", ...pair("booking", "-ace")],
  "a provisional report": ["check", ...pair("untidy", "")],
  "roles": ["roles", ...pair("booking", "-acf")],
  "soundness": ["soundness", fixture("booking/collaboration-acf.bpmn")],
  "a search": ["match", fixture("booking/choreography.bpmn"), fixture("booking/processes")],
};

let written = 0;
function report(command) {
  const file = join(scratch, `${written++}.html`);
  const { stderr } = chorcheck(...command, "--report", file);
  assert.ok(existsSync(file), stderr);
  return file;
}

/** The test fails if the page throws an error, or asks for anything. */
async function open(t, file, options) {
  const [page, mishaps] = [await newPage(options), []];
  page.on("pageerror", (error) => mishaps.push(error.stack));
  page.on("request", (request) => request.isNavigationRequest() || mishaps.push(request.url()));
  t.after(async () => {
    await page.context().close();
    assert.deepEqual(mishaps, []);
  });
  await page.goto(pathToFileURL(file).href);
  return page;
}

const settled = (page) => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
const assertFits = async (page) => assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= page.viewportSize().width);
const frameOf = (page, caption) => page.getByRole("group", { name: caption });

async function viewOf(frame) {
  await settled(frame.page());
  const [x, y, width] = (await frame.locator("svg").getAttribute("viewBox")).split(" ").map(Number);
  return { x, y, width };
}

/** For each diagram that has such a part: whether the first is inside its frame, and how high a label is there. */
async function sights(page, selector) {
  await settled(page);
  return page.evaluate((selector) => [...document.querySelectorAll(".pane:not([hidden]) .viewport")].flatMap((frame) => {
    const part = frame.querySelector(selector);
    if (!part) return [];
    const [x, y, width, height] = part.dataset.box.split(" ").map(Number);
    const matrix = frame.querySelector("svg").getScreenCTM();
    const [from, to] = [new DOMPoint(x, y), new DOMPoint(x + width, y + height)].map((point) => point.matrixTransform(matrix));
    const outer = frame.getBoundingClientRect();
    return [{ isInside: from.x >= outer.left && from.y >= outer.top && to.x <= outer.right && to.y <= outer.bottom, label: 12 * matrix.a }];
  }), selector);
}

async function assertInSight(page, selector, diagrams) {
  const found = await sights(page, selector);
  if (diagrams) assert.equal(found.length, diagrams);
  for (const sight of found) assert.ok(sight.isInside && sight.label >= LEGIBLE_PX, `${selector}: ${JSON.stringify(sight)}`);
}

/** The labels of the diagrams that cover each other, as the browser has measured them. */
const overlaps = (page, pictures = ".pane:not(.chart) svg, svg:root") => page.evaluate((pictures) => [...document.querySelectorAll(pictures)].flatMap((svg) => {
  const toDiagram = svg.getScreenCTM().inverse();
  const labels = [...svg.querySelectorAll("text:not(.marks *, .pin *, .parties *)")].map((text) => {
    const [box, matrix] = [text.getBBox(), toDiagram.multiply(text.getScreenCTM())];
    // A line's box is higher than its letters, and is rounded to pixels where the picture is small.
    const size = parseFloat(getComputedStyle(text).fontSize);
    const baseline = text.y.baseVal[0].value;
    const ends = [new DOMPoint(box.x, baseline - 0.75 * size), new DOMPoint(box.x + box.width, baseline + 0.2 * size)].map((point) => point.matrixTransform(matrix));
    const [xs, ys] = ["x", "y"].map((axis) => ends.map((end) => end[axis]).sort((one, other) => one - other));
    return { text: text.textContent, xs, ys };
  });
  const meet = (one, other) => Math.min(one[1], other[1]) - Math.max(one[0], other[0]) > 0.5;
  return labels.flatMap((one, index) => labels.slice(0, index).filter((other) => meet(one.xs, other.xs) && meet(one.ys, other.ys)).map((other) => `${one.text} / ${other.text}`));
}), pictures);

/** Whether all of it is inside the window. */
const isOnScreen = (locator) => locator.evaluate((part) => {
  const { left, top, right, bottom } = part.getBoundingClientRect();
  return left >= -1 && top >= -1 && right <= innerWidth + 1 && bottom <= innerHeight + 1;
});

async function violations(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run());
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)} ${nodes[0].failureSummary}`);
}

test("it opens on the first difference, legible in both diagrams", async (t) => {
  const page = await open(t, report(OUT_OF_ORDER));
  assert.match(await page.locator(".entry[aria-expanded=true]").innerText(), /Out of order/);
  await assertInSight(page, ".shown .is-fault", 1);
  await assertInSight(page, ".shown .is-expected", 1);
  assert.match(await page.getByRole("list", { name: "Legend" }).innerText(), /What was expected/);
  const stage = await page.locator(".stage").boundingBox();
  assert.ok(stage.y + stage.height <= 900);
});

test("an entry, an element, a step and a pin each come into view", async (t) => {
  const page = await open(t, report(["roles", ...pair("booking", "-acf")]), { viewport: { width: 1000, height: 700 } });
  const [entries, chosen] = [page.locator(".entry"), () => page.locator(".finding.chosen").getAttribute("data-finding")];
  await entries.first().focus();
  await page.keyboard.press("ArrowDown");
  assert.equal(await chosen(), "1");
  await assertInSight(page, '.shown[data-finding="1"] [data-mark]');
  assert.equal(await page.locator('.marks[data-finding="0"]').filter({ visible: true }).count(), 0);

  for (const element of await page.locator(".chosen [data-show]").all()) {
    await element.click();
    await assertInSight(page, "[data-mark].current", 1);
  }
  await page.locator(".chosen .run summary").click();
  for (const step of await page.locator(".chosen .run button").all()) {
    await step.click();
    await assertInSight(page, ".shown .current[data-step]", 1);
    assert.ok((await page.getByRole("status").innerText()).endsWith(await step.innerText()));
  }

  await page.getByRole("button", { name: "Fit all: Collaboration" }).click();
  await frameOf(page, "Collaboration").locator('.pin[data-finding="0"]').click();
  assert.equal(await chosen(), "0");
});

test("the run is stepped through, in the diagrams or in a chart", async (t) => {
  const page = await open(t, report(OUT_OF_ORDER));
  const shownSteps = () => frameOf(page, "Collaboration").locator("[data-step]").filter({ visible: true }).count();
  const all = await shownSteps();
  await page.getByRole("button", { name: "Next step" }).click();
  assert.deepEqual([await shownSteps(), all > 1], [1, true]);
  await page.getByRole("button", { name: "Back" }).click();
  assert.equal(await shownSteps(), all);

  await page.getByRole("button", { name: "Sequence chart", exact: true }).click();
  await page.getByRole("button", { name: "Back" }).click();
  await assertInSight(page, ".current[data-step]", 1);
  assert.ok(await frameOf(page, "Collaboration").isHidden());
});

test("a deadlock's run ends with who waits for what, in the diagram and in the chart", async (t) => {
  const page = await open(t, report(KINDS.soundness), { viewport: { width: 1440, height: 640 } });
  await page.getByRole("button", { name: "Back" }).click();
  assert.match(await page.getByRole("status").innerText(), /waits for ever at/);
  assert.deepEqual((await sights(page, ".shown .current[data-step]")).map((sight) => sight.isInside), [true]);

  await page.getByRole("button", { name: "Sequence chart", exact: true }).click();
  await assertInSight(page, ".current[data-step]", 1);
  const chart = frameOf(page, "Sequence chart").filter({ visible: true });
  assert.match(await chart.locator(".current").textContent(), /waits for ever for/);
  for (let presses = 0; presses < 4; presses++) await chart.press("ArrowDown");
  const [names, frame] = [await chart.locator(".parties").boundingBox(), await chart.boundingBox()];
  assert.ok(names.y >= frame.y && names.y < frame.y + 20, "the names of the parties stay at the top");
});

test("a missing flow paints nothing of the collaboration red", async (t) => {
  const page = await open(t, report(["check", ...["choreography", "wrong"].map((name) => fixture(`../docs/findings/no_flow/${name}.bpmn`))]));
  await assertInSight(page, ".shown .is-subject", 1);
  assert.deepEqual(await sights(page, ".shown .is-fault"), []);
});

test("on a phone a tap on a step shows its diagram, and all its words", async (t) => {
  const page = await open(t, report(KINDS.soundness), PHONE);
  await page.locator(".chosen .run summary").click();
  await page.locator(".chosen .run button").last().click();
  assert.ok(await isOnScreen(page.locator(".stage")));
  assert.ok(await page.getByRole("status").evaluate((output) => output.scrollHeight <= output.clientHeight + 1));
});

for (const [where, options, media] of [["on a phone", PHONE], ["in print", { viewport: { width: 700, height: 900 } }, "print"]]) {
  test(`every verdict of a table can be seen and told apart ${where}`, media ? EMULATES_MEDIA : {}, async (t) => {
    for (const command of [KINDS["a search"], ["soundness", pair("order", "-swapped")[1], "--network", "all"]]) {
      const page = await open(t, report(command), options);
      if (media) await page.emulateMedia({ media });
      const table = page.locator(".wide").first();
      assert.ok(await table.evaluate((frame) => frame.scrollWidth <= frame.clientWidth + 1));
      const colourOf = (verdict) => table.locator(`td.${verdict}`).first().evaluate((cell) => getComputedStyle(cell).color);
      assert.notEqual(await colourOf("holds"), await colourOf("fails"));
    }
  });
}

test("a click on a long entry keeps its title in view", async (t) => {
  const page = await open(t, report(KINDS.roles), { viewport: { width: 1000, height: 600 } });
  await page.evaluate(() => document.querySelectorAll(".run").forEach((run) => (run.open = true)));
  for (const entry of [...(await page.locator(".entry").all()).reverse(), page.locator(".entry").last()]) {
    await entry.click();
    const [title, list] = [await entry.locator("b").boundingBox(), await page.locator(".findings").boundingBox()];
    assert.ok(title.y >= list.y - 1 && (await isOnScreen(entry.locator("b"))));
  }
});

test("an advised change shows the collaboration before and after it", async (t) => {
  const page = await open(t, report(OUT_OF_ORDER));
  const captions = () => page.locator(".pane b").filter({ visible: true }).allInnerTexts();
  assert.deepEqual(await captions(), ["Collaboration", "Choreography"]);
  const changes = page.locator(".findings > details", { hasText: "What to change" });
  await changes.evaluate((details) => (details.open = true));
  await changes.locator(".entry").first().click();
  assert.deepEqual(await captions(), ["Collaboration", "Collaboration after the changes"]);
  await assertInSight(page, ".shown [data-mark]", 2);
});

test("mouse and keyboard pan and zoom", async (t) => {
  const page = await open(t, report(OUT_OF_ORDER));
  const frame = frameOf(page, "Collaboration");
  const { x, y } = await frame.boundingBox();
  const changeBy = async (act) => {
    const before = await viewOf(frame);
    await act();
    const now = await viewOf(frame);
    return { x: Math.sign(now.x - before.x), y: Math.sign(now.y - before.y), width: Math.sign(now.width - before.width) };
  };

  const drag = async () => {
    await page.mouse.move(x + 200, y + 100);
    await page.mouse.down();
    await page.mouse.move(x + 260, y + 100, { steps: 3 });
    await page.mouse.up();
  };
  assert.deepEqual(await changeBy(drag), { x: -1, y: 0, width: 0 });

  const underPointer = () => frame.locator("svg").evaluate((svg, [x, y]) => {
    const point = new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());
    return [point.x, point.y];
  }, [x + 260, y + 100]);
  const before = await underPointer();
  await page.keyboard.down("Control");
  assert.equal((await changeBy(() => page.mouse.wheel(0, -100))).width, -1);
  await page.keyboard.up("Control");
  for (const [axis, value] of (await underPointer()).entries()) assert.ok(Math.abs(value - before[axis]) < 1);

  assert.deepEqual(await changeBy(() => frame.press("ArrowDown")), { x: 0, y: 1, width: 0 });
  assert.equal((await changeBy(() => frame.press("+"))).width, -1);
  assert.equal((await changeBy(() => frame.press("0"))).width, 1);
  assert.equal((await changeBy(() => page.getByRole("button", { name: "Zoom in: Collaboration" }).click())).width, -1);

  const height = (await frame.boundingBox()).height;
  await page.getByRole("button", { name: "Enlarge: Collaboration" }).click();
  assert.ok((await frame.boundingBox()).height > 1.8 * height);
});

test("on a phone it fits", async (t) => {
  const page = await open(t, report(OUT_OF_ORDER), PHONE);
  await assertFits(page);
  await assertInSight(page, ".shown [data-mark]", 2);
});

test("fingers pan and pinch", { skip: isFirefox && "only Chromium takes touches from a test" }, async (t) => {
  const page = await open(t, report(OUT_OF_ORDER), PHONE);
  const frame = page.locator(".chosen").getByRole("group", { name: "Collaboration" });
  await frame.scrollIntoViewIfNeeded();
  const [{ x, y }, session] = [await frame.boundingBox(), await page.context().newCDPSession(page)];
  const gesture = async (...moments) => {
    for (const [index, offsets] of [...moments, []].entries()) {
      const type = index === 0 ? "touchStart" : offsets.length > 0 ? "touchMove" : "touchEnd";
      await session.send("Input.dispatchTouchEvent", { type, touchPoints: offsets.map((offset, id) => ({ id, x: x + offset, y: y + 80 })) });
    }
    return viewOf(frame);
  };
  const first = await viewOf(frame);
  const dragged = await gesture([100], [140], [180]);
  assert.ok(dragged.x < first.x - 40 && dragged.width === first.width);
  assert.ok((await gesture([140, 200], [110, 230], [80, 260])).width < first.width / 2);
});

for (const [name, command] of Object.entries(KINDS)) {
  test(`axe finds nothing in ${name}: light, dark and on a phone`, async (t) => {
    const file = report(command);
    for (const options of [{}, { colorScheme: "dark" }, PHONE]) {
      const page = await open(t, file, options);
      await page.evaluate(() => document.querySelectorAll("details").forEach((details) => (details.open = true)));
      assert.deepEqual(await violations(page), []);
      await assertFits(page);
    }
  });
}

test("every colour of a drawing follows the dark setting", async (t) => {
  const file = report(["check", ...pair("booking", "-acf")]);
  const colours = async (colorScheme) => (await open(t, file, { colorScheme })).evaluate(() => [...document.querySelectorAll(".viewport svg *")].flatMap((part) =>
    ["fill", "stroke"].filter((paint) => (part.getAttribute(paint) ?? "none") !== "none").map((paint) => getComputedStyle(part)[paint])));
  const light = await colours("light");
  assert.deepEqual([...new Set((await colours("dark")).filter((colour, index) => colour === light[index]))], []);
});

test("in print each finding is open and has its own cuts, on white", EMULATES_MEDIA, async (t) => {
  const page = await open(t, report(["roles", ...pair("booking", "-acf")]), { colorScheme: "dark" });
  await page.emulateMedia({ media: "print" });
  await page.evaluate(() => dispatchEvent(new Event("beforeprint")));
  for (const finding of await page.locator(".finding").all()) {
    assert.ok(await finding.locator(".run li").first().isVisible());
    assert.ok(await finding.locator(".cut [data-mark]").first().isVisible());
  }
  assert.equal(await page.locator(".tools, .stepper").filter({ visible: true }).count(), 0);
  assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(255, 255, 255)");

  await page.evaluate(() => dispatchEvent(new Event("afterprint")));
  assert.equal(await page.locator(".printed, .run[open]").count(), 0);
});

test("without scripts, every finding and its marks can be seen", async (t) => {
  const file = report(["roles", ...pair("booking", "-acf")]);
  // As a mail program does it.
  writeFileSync(file, readFileSync(file, "utf8").replace(/<script.*?<\/script>/gs, ""));
  const page = await open(t, file);
  for (const part of await page.locator(".more, rect[data-mark]").all()) assert.ok(await part.isVisible());
  assert.equal(await page.locator(".tools, .stepper").filter({ visible: true }).count(), 0);
});

test("labels that a file puts on top of each other are moved apart", async (t) => {
  const [choreography, collaboration] = pair("booking", "-abd");
  const label = '<bpmndi:BPMNLabel><dc:Bounds x="300" y="100" width="60" height="14"/></bpmndi:BPMNLabel></bpmndi:BPMNEdge>';
  const heaped = readFileSync(collaboration, "utf8").replaceAll("</bpmndi:BPMNEdge>", label).replace(/<bpmndi:BPMNLabel>\s*<dc:Bounds [^>]*>/g, label.split("</")[0]);
  writeFileSync(join(scratch, "heaped.bpmn"), heaped.replaceAll('name="Send ', 'name="Send, after a long and careful look at all that has come before it, the '));
  assert.deepEqual(await overlaps(await open(t, report(["check", choreography, join(scratch, "heaped.bpmn")]))), []);
});

test("bands that a modeller has left on top of each other are drawn once", async (t) => {
  const [choreography, collaboration] = pair("booking", "-abd");
  const text = readFileSync(choreography, "utf8");
  const doubled = text.replace(/<bpmndi:BPMNShape [^>]*participantBandKind.*?<\/bpmndi:BPMNShape>/gs, (band) => band + band.replace(' id="', ' id="old_'));
  assert.notEqual(doubled, text);
  writeFileSync(join(scratch, "doubled.bpmn"), doubled);
  assert.deepEqual(await overlaps(await open(t, report(["check", join(scratch, "doubled.bpmn"), collaboration]))), []);
});

test("no labels overlap in the picture of a transition system", async (t) => {
  const [choreography, collaboration] = pair("booking", "-acf");
  for (const reduction of ["none", "confluence", "branching"]) {
    const file = join(scratch, `${reduction}.svg`);
    chorcheck("lts", collaboration, "--against", choreography, "--reduce", reduction, "-o", file);
    assert.deepEqual(await overlaps(await open(t, file)), []);
  }
});

/** A choreography with a collaboration beside it, and a file that holds both. */
function pairsIn(folder) {
  const choreographyOf = (file) => (file.endsWith("both.bpmn") ? file : join(dirname(file), "choreography.bpmn"));
  const files = diagramsIn(folder).filter((name) => /(^|\/)(collaboration[^/]*|both)\.bpmn$/.test(name)).map((name) => join(folder, name));
  return files.map((file) => [choreographyOf(file), file]).filter(([choreography]) => existsSync(choreography));
}

for (const [choreography, collaboration] of [fixture("booking"), fixture("untidy"), corpus].filter(Boolean).flatMap(pairsIn)) {
  test(`each finding is legible and no labels overlap: ${collaboration}`, async (t) => {
    const map = join(dirname(collaboration), "map.toml");
    const page = await open(t, report(["check", choreography, collaboration, "--engine", "builtin", ...(existsSync(map) ? ["--map", map] : [])]));
    assert.deepEqual(await overlaps(page), []);
    for (const entry of await page.locator(".entry").filter({ visible: true }).all()) {
      await entry.click();
      await assertInSight(page, ".shown [data-mark]");
      const chart = page.getByRole("button", { name: "Sequence chart", exact: true });
      if (await chart.isHidden()) continue;
      await chart.click();
      assert.deepEqual(await overlaps(page, ".chart:not([hidden]) svg"), []);
      await chart.click();
    }
  });
}
