// How a pair is judged. Each setting has the same name in the address of every view.

/** @import { Choices } from "./address.js" */
/** @import { Controls } from "./controls.js" */
/** @import { Listing } from "./listing.js" */
import { asOptions } from "./dom.js";

const NAMES = ["relations", "engine", "open"];
/** @type {[string, string][]} */
const RELATIONS = [
  ["tbc", "TBC (orders)"],
  ["bbc", "BBC (choices)"],
  ["failures", "Failures"],
];

/**
 * @typedef {object} Settings As the API takes them.
 * @property {string[]} relations
 * @property {string} engine
 * @property {boolean} allow_open
 */

/**
 * @param {URLSearchParams} asked
 * @returns {Settings}
 */
export function settingsIn(asked) {
  return {
    relations: (asked.get("relations") ?? "tbc,bbc").split(",").filter(Boolean),
    engine: asked.get("engine") ?? "auto",
    allow_open: asked.has("open"),
  };
}

/**
 * For a link to another view.
 * @param {URLSearchParams} asked
 * @returns {Choices}
 */
export function carried(asked) {
  return Object.fromEntries([...asked].filter(([name]) => NAMES.includes(name)));
}

/**
 * @param {Listing} listing
 * @param {Settings} settings
 * @param {Controls} controls
 * @returns {HTMLElement[]}
 */
export function settingControls(listing, settings, controls) {
  const relations = RELATIONS.map(([relation, title]) => {
    const others = settings.relations.filter((other) => other !== relation);
    return controls.box(title, settings.relations.includes(relation), (checked) => ({ relations: (checked ? [...others, relation] : others).join(",") }));
  });
  return [
    ...relations,
    controls.box("Allow loose ends", settings.allow_open, (checked) => ({ open: checked ? "1" : undefined })),
    controls.select("Engine", asOptions(["auto", ...listing.engines, "all"]), settings.engine, (engine) => ({ engine })),
  ];
}
