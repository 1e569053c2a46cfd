// Questions to the user.

/** @import { Content } from "./dom.js" */
import { bar, fault, make } from "./dom.js";

/**
 * Resolves to the value of the button that closed it.
 * @param {Content[]} content
 * @returns {Promise<string>}
 */
export function showDialog(...content) {
  const dialog = make("dialog", {}, make("form", { method: "dialog" }, ...content));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    });
  });
}

/**
 * Asks until `use` takes the answer without failing, and resolves to that answer. Null if the user gives up.
 * @param {Content} question
 * @param {Partial<HTMLInputElement>} field
 * @param {(answer: string) => Promise<unknown>} use
 * @returns {Promise<string | null>}
 */
export async function askUntilUsed(question, field, use) {
  const input = make("input", { ...field, required: true });
  const buttons = bar(make("button", { value: "ok", className: "primary" }, "OK"), make("button", { formNoValidate: true }, "Cancel"));

  /** @type {HTMLElement | null} */
  let refusal = null;
  while ((await showDialog(make("div", { className: "question" }, question), input, refusal, buttons)) === "ok") {
    try {
      await use(input.value.trim());
      return input.value.trim();
    } catch (error) {
      refusal = fault(error);
    }
  }
  return null;
}

/**
 * As `askUntilUsed`. A name with no extension gets that of the suggestion, and a diagram cannot be named as a map.
 * @param {Content} question
 * @param {string} suggestion
 * @param {(path: string) => Promise<unknown>} use
 * @returns {Promise<string | null>}
 */
export async function askForName(question, suggestion, use) {
  const pathOf = (/** @type {string} */ name) => (/\.(bpmn2?|xml|toml)$/i.test(name) ? name : name + suggestion.slice(suggestion.lastIndexOf(".")));
  const name = await askUntilUsed(question, { value: suggestion, ariaLabel: "File name" }, (answer) => {
    const isMap = (/** @type {string} */ path) => /\.toml$/i.test(path);
    if (isMap(pathOf(answer)) === isMap(suggestion)) return use(pathOf(answer));
    throw new Error(`The name of this file must end in ${isMap(suggestion) ? ".toml" : ".bpmn, .bpmn2 or .xml"}, which ${answer} does not.`);
  });
  return name && pathOf(name);
}

/**
 * Resolves to the answer that was chosen. Cancel has the focus, so that a stray Enter destroys nothing.
 * @param {string} question
 * @param {string[]} answers
 * @returns {Promise<string>}
 */
export function choose(question, ...answers) {
  return showDialog(make("p", {}, question), bar(...answers.map((value) => make("button", { value }, value)), make("button", { autofocus: true }, "Cancel")));
}
