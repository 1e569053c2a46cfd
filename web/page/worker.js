// Runs the library, one request at a time. It gets all that it needs in messages, and so asks the host for nothing.
// While it works, the library itself posts its progress as a text.

/**
 * @typedef {object} Setup
 * @property {string} bindings The URL of the script that wasm-bindgen has written.
 * @property {WebAssembly.Module} module
 * @property {number} maxMemory In bytes.
 */

/** @typedef {Map<string, Uint8Array | undefined>} Changes By path. A file with no content is removed. */
/** @typedef {{ method: string, uri: string, version: string | undefined, body: Uint8Array, sparesStack?: boolean }} Question */
/** @typedef {{ status: number, mediaType?: string, version?: string, body: Uint8Array<ArrayBuffer>, changes: Changes, memoryBytes: number }} Answer */
/** @typedef {{ fault: string, lacks?: "memory" | "stack" }} Breakdown After it the worker is of no more use. */

/**
 * @typedef {object} Library As in src/serve/browser.rs.
 * @property {(path: string, content: Uint8Array | undefined) => void} set_file
 * @property {(path: string) => Uint8Array | undefined} file
 * @property {(isWanted: boolean) => void} spare_stack
 * @property {(method: string, uri: string, version: string | undefined, body: Uint8Array) => LibraryAnswer} answer
 */

/** @typedef {{ status: number, media_type?: string, version?: string, body: Uint8Array<ArrayBuffer>, changed: string[], free: () => void }} LibraryAnswer */

/**
 * @typedef {object} Bindings
 * @property {(source: { module_or_path: WebAssembly.Module }) => Promise<{ memory: WebAssembly.Memory }>} default
 * @property {new (maxMemory: number) => Library} Library
 */

/**
 * By the name of the error. A failed allocation is a trap. A full stack has one name in Chromium, and another in Firefox.
 * @type {Record<string, Breakdown["lacks"]>}
 */
const LACKS = { RuntimeError: "memory", RangeError: "stack", InternalError: "stack" };

/** @type {ReturnType<typeof load> | undefined} */
let loaded;

/**
 * @param {Setup} setup
 * @returns {Promise<{ library: Library, memory: WebAssembly.Memory }>}
 */
async function load({ bindings: url, module, maxMemory }) {
  const bindings = /** @type {Bindings} */ (await import(url));
  const { memory } = await bindings.default({ module_or_path: module });
  return { library: new bindings.Library(maxMemory), memory };
}

/**
 * @param {{ setup: Setup, changes: Changes, question: Question }} message
 * @returns {Promise<Answer>}
 */
async function answer({ setup, changes, question }) {
  const { library, memory } = await (loaded ??= load(setup));
  for (const [path, content] of changes) library.set_file(path, content);

  library.spare_stack(question.sparesStack ?? false);
  const given = library.answer(question.method, question.uri, question.version, question.body);
  const { status, media_type: mediaType, version, body, changed } = given;
  given.free();
  return { status, mediaType, version, body, changes: new Map(changed.map((path) => [path, library.file(path)])), memoryBytes: memory.buffer.byteLength };
}

addEventListener("message", (/** @type {MessageEvent<Parameters<typeof answer>[0]>} */ { data }) => {
  answer(data).then(postMessage).catch((/** @type {unknown} */ error) => {
    /** @type {Breakdown} */
    const breakdown = { fault: String(error), lacks: error instanceof Error ? LACKS[error.name] : undefined };
    postMessage(breakdown);
  });
});

export {};
