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
 * Asks for a file name until `use` accepts one, and resolves to that. Null if the user gives up.
 * @param {Content} question
 * @param {string} suggestion
 * @param {(path: string) => Promise<unknown>} use
 * @returns {Promise<string | null>}
 */
export async function askForName(question, suggestion, use) {
  const input = make("input", { value: suggestion, required: true, ariaLabel: "File name" });
  const buttons = bar(make("button", { value: "ok", className: "primary" }, "OK"), make("button", { formNoValidate: true }, "Cancel"));

  /** @type {HTMLElement | null} */
  let refusal = null;
  while ((await showDialog(make("div", { className: "question" }, question), input, refusal, buttons)) === "ok") {
    const name = input.value.trim();
    const path = /\.(bpmn2?|xml|toml)$/i.test(name) ? name : name + suggestion.slice(suggestion.lastIndexOf("."));
    try {
      await use(path);
      return path;
    } catch (error) {
      refusal = fault(error);
    }
  }
  return null;
}
