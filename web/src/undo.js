// The file from before Fix's Apply. The browser keeps it for as long as the file is the one that Apply wrote.

import { resultOf, transact } from "./database.js";
import { open, save } from "./disk.js";
import { button } from "./dom.js";
import { repositoryId } from "./listing.js";

/** @typedef {{ before: ArrayBuffer, version?: string }} Step The version is that which Apply wrote, once it has. */

/**
 * A browser that refuses storage has none.
 * @param {string} path
 * @returns {Promise<Step[]>}
 */
async function stepsOf(path) {
  const kept = transact("readonly", (store) => resultOf(store("undo").get([repositoryId(), path])));
  return /** @type {Step[]} */ ((await kept.catch(() => undefined)) ?? []);
}

/**
 * @param {string} path
 * @param {Step[]} steps
 */
async function keepSteps(path, steps) {
  await transact("readwrite", (store) => resultOf(store("undo").put(steps, [repositoryId(), path])));
}

/**
 * Saves `content` over a file, unless the old one cannot be kept. Resolves to the new version.
 * @param {string} path
 * @param {{ content: Blob, version: string }} old
 * @param {string} content
 * @param {string} encoding
 * @returns {Promise<string>}
 */
export async function saveUndoably(path, old, content, encoding) {
  const [steps, before] = [await stepsOf(path), await old.content.arrayBuffer()];
  // One Apply after another is undone step by step. Any other change has ended the earlier steps.
  const earlier = steps.slice(0, steps.findIndex(({ version }) => version === old.version) + 1);

  await keepSteps(path, [...earlier, { before }]).catch((/** @type {unknown} */ error) => {
    throw new Error(`The browser has no room to keep ${path} for Undo, so it is not changed. Use Save as.`, { cause: error });
  });
  const version = await save(path, content, { version: old.version, encoding });
  await keepSteps(path, [...earlier, { before, version }]);
  return version;
}

/**
 * None unless the file is one that Apply wrote.
 * @param {string} path
 * @param {Element} status
 * @param {() => Promise<void>} afterwards
 * @returns {Promise<HTMLElement | undefined>}
 */
export async function undoButton(path, status, afterwards) {
  const steps = await stepsOf(path);
  if (steps.length === 0) return undefined;
  const { version } = await open(path);
  const step = steps.find((one) => one.version === version);
  if (!step) return undefined;

  return button("Undo", status, async () => {
    await save(path, step.before, { version });
    await keepSteps(path, steps.slice(0, steps.indexOf(step)));
    await afterwards();
  });
}

/**
 * @param {string} from
 * @param {string} to
 */
export async function moveUndo(from, to) {
  const steps = await stepsOf(from);
  if (steps.length === 0) return;
  await keepSteps(to, steps);
  await keepSteps(from, []);
}
