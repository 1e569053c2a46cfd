// A check goes by the name of a choreography task's message, which the modeller may not even show. So a new name for
// the task alone changes nothing, and its author has to be told.

/** @import { Problem } from "./problems.js" */

/** @typedef {{ name: string, messages: string[] }} Task */

/**
 * @param {string} opened The file as the modeller wrote it on opening.
 * @param {string} edited
 * @param {string} file
 * @returns {Problem[]}
 */
export function renamedTasks(opened, edited, file) {
  const before = tasksIn(opened);
  return [...tasksIn(edited)].flatMap(([element, { name, messages }]) => {
    const old = before.get(element);
    const kept = messages.filter((message) => old?.messages.includes(message));
    if (old?.name === name || kept.length === 0 || kept.length < messages.length || messages.includes(name)) return [];

    const text = `The task is now "${name}", but the check goes by the name of its message, which is still "${kept.join('" and "')}".`;
    const remedy = "If the message is meant too, select the sender's band, show its envelope, and rename that.";
    return [{ level: "warning", title: "Only the task is renamed", text, remedy, places: [{ file, element }] }];
  });
}

/**
 * By their ids. Messages with no name are left out: they go by that of the task.
 * @param {string} xml
 * @returns {Map<string, Task>}
 */
function tasksIn(xml) {
  const document = new DOMParser().parseFromString(xml, "application/xml");
  const tasks = [...document.getElementsByTagNameNS("*", "choreographyTask")];
  return new Map(tasks.map((task) => {
    const flows = [...task.getElementsByTagNameNS("*", "messageFlowRef")].map((reference) => document.getElementById(reference.textContent));
    return [task.id, { name: task.getAttribute("name") ?? "", messages: flows.flatMap((flow) => (flow && messageName(flow)) ?? []) }];
  }));
}

/**
 * @param {Element} flow
 * @returns {string | undefined}
 */
function messageName(flow) {
  const message = flow.ownerDocument.getElementById(flow.getAttribute("messageRef") ?? "");
  return [message?.getAttribute("name"), flow.getAttribute("name")].find(Boolean) ?? undefined;
}
