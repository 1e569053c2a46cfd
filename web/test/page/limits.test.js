// Work that is too long or too large for a browser ends cleanly, and the page goes on.

import assert from "node:assert/strict";
import { test } from "node:test";

import { chorcheckOn } from "../support.js";
import { staticPage } from "./host.js";

const WASM_PAGE_BYTES = 1 << 16;
const MEMORY_SECTION = 5;

/**
 * A choreography of parallel tasks, which has more than 2 to the power of `count` states.
 * @param {number} count
 * @returns {string}
 */
function parallelTasks(count) {
  const flow = (from, to) => `<sequenceFlow id="${from}_${to}" sourceRef="${from}" targetRef="${to}"/>`;
  const tasks = Array.from({ length: count }, (_, index) => `<messageFlow id="m${index}" name="part ${index}" sourceRef="A" targetRef="B"/>
    <choreographyTask id="t${index}" name="part ${index}" initiatingParticipantRef="A">
      <participantRef>A</participantRef><participantRef>B</participantRef><messageFlowRef>m${index}</messageFlowRef>
    </choreographyTask>${flow("split", `t${index}`)}${flow(`t${index}`, "join")}`);
  return `<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" id="d" targetNamespace="urn:test"><choreography id="c">
    <participant id="A" name="A"/><participant id="B" name="B"/><startEvent id="start"/><parallelGateway id="split"/>
    <parallelGateway id="join"/><endEvent id="end"/>${flow("start", "split")}${flow("join", "end")}${tasks.join("")}</choreography></definitions>`;
}

/** Opens the check of a pair that conforms, up to the button that lists all states of its choreography. */
async function openLargePair({ page, visit, sees, add, verdict }) {
  await visit("soundness");
  await sees("Choose a diagram");
  const choreography = parallelTasks(26);
  await add([["large.bpmn", Buffer.from(choreography)], ["pools.bpmn", Buffer.from(chorcheckOn(choreography, "project", "-").stdout)]]);
  await page.evaluate(() => (location.hash = "check?choreography=large.bpmn&collaboration=pools.bpmn&reduce=none"));
  await verdict("holds");
  await page.getByText("Transition systems", { exact: true }).click();
}

/** The example is still checked. */
async function assertAlive({ page, verdict }) {
  await page.evaluate(() => (location.hash = "check?collaboration=example/collaboration-abd.bpmn"));
  await verdict("fails");
}

/**
 * The library as on a device that refuses it more than `bytes` of memory.
 * @param {Buffer} wasm
 * @param {number} bytes
 * @returns {Buffer}
 */
function withMostMemory(wasm, bytes) {
  let at = 8;
  const readNumber = () => {
    let value = 0;
    for (let shift = 0, more = true; more; shift += 7, at += 1) [value, more] = [value | ((wasm[at] & 127) << shift), wasm[at] > 127];
    return value;
  };
  const number = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...number(value >> 7)]);
  for (;;) {
    const [start, section, size] = [at, readNumber(), readNumber()];
    const end = at + size;
    if (section === MEMORY_SECTION) {
      const [count, , least] = [readNumber(), readNumber(), readNumber()];
      const limits = [count, 1, ...number(least), ...number(bytes / WASM_PAGE_BYTES)];
      return Buffer.concat([wasm.subarray(0, start), Buffer.from([section, limits.length, ...limits]), wasm.subarray(end)]);
    }
    at = end;
  }
}

test("long work shows its progress, and Cancel ends its worker", async (t) => {
  const user = await staticPage(t);
  await openLargePair(user);
  const whileLoading = user.asked.length;

  // The page itself presses Cancel, so that the work cannot end first, however slow the test is.
  await user.page.evaluate(() => {
    const { terminate } = Worker.prototype;
    Worker.prototype.terminate = function () {
      window.isEnded = true;
      terminate.call(this);
    };
    new MutationObserver(() => {
      const progress = document.querySelector("progress + [role=status]");
      if (/^[1-9][\d,]* states/.test(progress?.textContent)) progress.nextElementSibling.click();
    }).observe(document.body, { childList: true, subtree: true });
  });
  await user.click("Download choreography.aut");
  await user.sees("Cancelled.");
  assert.equal(await user.page.evaluate(() => window.isEnded), true);

  await user.visit("repository");
  await user.sees("large.bpmn");
  assert.equal(user.asked.length, 2 * whileLoading);
});

test("a check that reaches the limit on memory is undecided", async (t) => {
  const user = await staticPage(t);
  await user.page.addInitScript(() => Object.defineProperty(navigator, "deviceMemory", { value: 0.125 }));
  await openLargePair(user);
  const { text } = await user.post("check", { choreography: "large.bpmn", collaboration: "pools.bpmn", reduce: "none", relations: ["failures"] });
  const { verdict, reason } = JSON.parse(text).relations.failures;
  assert.equal(verdict, "undecided");
  assert.match(reason, /memory limit of 64 MiB/);
  await assertAlive(user);
});

test("so is work for which the browser refuses memory before that", async (t) => {
  const user = await staticPage(t, (name, content) => (name.endsWith(".wasm") ? withMostMemory(content, 96 << 20) : content));
  await openLargePair(user);
  await user.click("Download choreography.aut");
  await user.sees("the browser has run out of memory");
  await user.verdict("undecided");
  await assertAlive(user);
});

test("parallel work that is too much to list is decided on decision diagrams", async (t) => {
  const user = await staticPage(t);
  await openLargePair(user);
  const { text } = await user.post("check", { choreography: "large.bpmn", collaboration: "pools.bpmn", engine: "symbolic", relations: ["tbc", "bbc"] });
  const { engine, relations } = JSON.parse(text);
  assert.deepEqual([engine, relations.tbc.verdict, relations.bbc.verdict], ["symbolic", "holds", "holds"]);
});

test("decision diagrams that overflow the browser's stack leave a report that says so", async (t) => {
  // How deep a model must be for that depends on the browser's compiler, so here every first try overflows.
  const overflow = `const { spare_stack } = Library.prototype;
    Library.prototype.spare_stack = function deeper(isWanted) { return isWanted ? spare_stack.call(this, true) : 1 + deeper(false); };`;
  const user = await staticPage(t, (name, content) => (name === "assets/chorcheck.js" ? Buffer.from(`${content}\n${overflow}`) : content));
  await user.visit("soundness");
  await user.sees("Choose a diagram");
  const content = parallelTasks(26);
  const order = { choreography: { content }, collaboration: { content: chorcheckOn(content, "project", "-").stdout }, engine: "symbolic", relations: ["tbc"] };
  const { verdict, reason } = JSON.parse((await user.post("check", order)).text).relations.tbc;
  assert.equal(verdict, "undecided");
  assert.match(reason, /too deep for a browser/);
  await assertAlive(user);
});
