// The back end of the static page, in place of web/src/backend.js: the same routes, answered by the library in workers.

/** @import { Answer, Breakdown, Question } from "./worker.js" */
import { CANCELLED, NOT_FOUND } from "./api.js";
import { Repository } from "./files.js";
import { tellOfKeeping, welcome } from "./notices.js";
import { Workers } from "./workers.js";

export const ABOUT_LIMITS = "The installed program, with `chorcheck serve`, can use more memory and time.";

/** All that is needed after the page has loaded. A host may not know the types. */
const ASSETS = [
  ...["worker.js", "chorcheck.js", "process-editor.js", "choreography-editor.js"].map((name) => ({ name, type: "text/javascript" })),
  ...["process-editor.css", "choreography-editor.css"].map((name) => ({ name, type: "text/css" })),
  { name: "notices.txt", type: "text/plain; charset=utf-8" },
];
/** Half of what WebAssembly can address, since a table that grows briefly exists twice. */
const MOST_MEMORY_GIB = 2;

/** @type {Map<string, string>} */
const assetUrls = new Map();
const repository = new Repository(tellOfKeeping);
/** @type {Map<unknown, { progress: string, stop: AbortController }>} By their names. */
const jobs = new Map();
/** The requests about files take turns, as each builds on the one before. @type {Promise<unknown>} */
let lastTurn = Promise.resolve();
const loaded = load();

/** @returns {Promise<Record<"forFiles" | "forJobs", Workers>>} */
async function load() {
  const hold = async (/** @type {{ name: string, type: string }} */ { name, type }) => assetUrls.set(name, URL.createObjectURL(new Blob([await fetched(name)], { type })));
  if (!("WebAssembly" in globalThis)) throw new Error("This page needs WebAssembly, which is switched off in this browser.");
  const [module] = await Promise.all([fetched("chorcheck_bg.wasm").then((bytes) => WebAssembly.compile(bytes)), ...ASSETS.map(hold)]);

  const { deviceMemory = Infinity } = /** @type {{ deviceMemory?: number }} */ (navigator);
  const setup = { bindings: assetUrl("chorcheck.js"), module, maxMemory: Math.min(MOST_MEMORY_GIB, deviceMemory / 2) * 2 ** 30 };
  return { forFiles: new Workers(assetUrl("worker.js"), setup), forJobs: new Workers(assetUrl("worker.js"), setup) };
}

/**
 * @param {string} name
 * @returns {Promise<ArrayBuffer>}
 */
async function fetched(name) {
  const response = await fetch(new URL(name, import.meta.url)).catch(() => undefined);
  if (!response?.ok) throw new Error(`The page could not load assets/${name}. Reload it, and check that the host has the whole folder.`);
  return response.arrayBuffer();
}

/** @returns {Promise<void>} */
export async function start() {
  await loaded;
  await inTurn(() => repository.read());
  await welcome(repository.isNew);
}

/**
 * @param {string} name
 * @returns {string}
 */
export function assetUrl(name) {
  return assetUrls.get(name) ?? "";
}

/**
 * @param {string} route
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
export async function send(route, { method = "GET", headers, body, signal } = {}) {
  if (route.startsWith("jobs/")) {
    const job = jobs.get(route.slice("jobs/".length));
    if (method === "DELETE") job?.stop.abort();
    return job ? Response.json({ progress: job.progress }) : refusal(NOT_FOUND, null, "no job of this name is running");
  }

  const question = { method, uri: `/api/${route}`, version: new Headers(headers).get("If-Match") ?? undefined, body: new Uint8Array(await new Response(body).arrayBuffer()) };
  if (method !== "POST" || /^(rename|example)\b/.test(route)) return responseTo(await inTurn(() => askAboutFiles(question)));

  const { job: name = Symbol() } = /** @type {{ job?: string | symbol }} */ (JSON.parse(new TextDecoder().decode(question.body)));
  const job = { progress: "Working", stop: new AbortController() };
  if (signal?.aborted) job.stop.abort();
  signal?.addEventListener("abort", () => {
    job.stop.abort();
  });
  jobs.set(name, job);
  try {
    const watcher = { signal: job.stop.signal, onProgress: (/** @type {string} */ progress) => (job.progress = progress) };
    return responseTo(await (await loaded).forJobs.ask(question, await inTurn(() => repository.read()), watcher));
  } finally {
    jobs.delete(name);
  }
}

/**
 * @template T
 * @param {() => Promise<T>} work
 * @returns {Promise<T>}
 */
function inTurn(work) {
  const done = lastTurn.then(work);
  lastTurn = done.catch(() => undefined);
  return done;
}

/**
 * If another tab has written meanwhile, the question is put again, and so meets that tab's files.
 * @param {Question} question
 * @returns {Promise<Answer | Breakdown | undefined>}
 */
async function askAboutFiles(question) {
  const outcome = await (await loaded).forFiles.ask(question, await repository.read());
  const isDone = !outcome || "fault" in outcome || outcome.changes.size === 0 || (await repository.write(outcome.changes));
  return isDone ? outcome : askAboutFiles(question);
}

/**
 * @param {Answer | Breakdown | undefined} outcome
 * @returns {Response}
 */
function responseTo(outcome) {
  if (!outcome) return refusal(CANCELLED, "cancelled", "interrupted");
  if ("fault" in outcome) {
    return outcome.lacks ? refusal(422, "limit", "the browser has run out of memory") : refusal(500, null, `the request ended in a fault of chorcheck: ${outcome.fault}`);
  }
  const { status, mediaType = "application/octet-stream", version, body } = outcome;
  return new Response(body, { status, headers: { "Content-Type": mediaType, ...(version && { ETag: version }) } });
}

/**
 * @param {number} status
 * @param {string | null} kind
 * @param {string} text
 * @returns {Response}
 */
function refusal(status, kind, text) {
  return Response.json({ kind, error: text, faults: [{ text }], withdraw: [] }, { status });
}
