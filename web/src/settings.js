// How diagrams are judged. Each setting has the same name in the address of every view.

/** @import { Choices } from "./address.js" */
/** @import { Controls } from "./controls.js" */
/** @import { Listing } from "./listing.js" */
import { asOptions } from "./dom.js";

/** Those that few people change. */
const FURTHER = ["relations", "engine", "open"];
const NAMES = ["network", "observe", ...FURTHER];

/** @type {[string, string][]} */
const RELATIONS = [
  ["tbc", "TBC (orders)"],
  ["bbc", "BBC (choices)"],
  ["completion", "Completion (nobody hangs)"],
  ["failures", "Failures"],
];
/** @type {[string, string][]} */
const NETWORKS = [
  ["bag", "any order (bag)"],
  ["fifo-pair", "in order between two (fifo-pair)"],
  ["fifo-inbox", "in order to each (fifo-inbox)"],
  ["fifo-outbox", "in order from each (fifo-outbox)"],
  ["fifo-global", "all in order (fifo-global)"],
  ["single", "one at a time (single)"],
  ["unbuffered", "lost unless awaited (unbuffered)"],
];

/**
 * @typedef {object} Settings As the API takes them.
 * @property {string} network
 * @property {string} observe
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
    network: asked.get("network") ?? "bag",
    observe: asked.get("observe") ?? "reads",
    relations: (asked.get("relations") ?? "tbc,bbc,completion").split(",").filter(Boolean),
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
 * Soundness alone can be decided under all networks at once, so that choice has a name of its own.
 * @param {URLSearchParams} asked
 * @returns {string}
 */
export function networksIn(asked) {
  return asked.has("each") ? "all" : settingsIn(asked).network;
}

/**
 * @param {URLSearchParams} asked
 * @param {Controls} controls
 * @returns {HTMLElement}
 */
export function networksControl(asked, controls) {
  const choices = (/** @type {string} */ network) => (network === "all" ? { each: "1" } : { network, each: undefined });
  return controls.select("Network", [...NETWORKS, ["all", "each of them, as a table"]], networksIn(asked), choices);
}

/**
 * @param {Settings} settings
 * @param {Controls} controls
 * @returns {HTMLElement[]}
 */
export function messagingControls(settings, controls) {
  return [
    controls.select("Network", NETWORKS, settings.network, (network) => ({ network })),
    controls.select("Observe", asOptions(["reads", "sends"]), settings.observe, (observe) => ({ observe })),
  ];
}

/**
 * No setting is out of sight while it bears on the verdict.
 * @param {URLSearchParams} asked
 * @returns {boolean}
 */
export function showsFurtherSettings(asked) {
  return ["more", ...FURTHER].some((name) => asked.has(name));
}

/**
 * @param {Listing} listing
 * @param {Settings} settings
 * @param {Controls} controls
 * @returns {HTMLElement[]}
 */
export function furtherControls(listing, settings, controls) {
  const relations = RELATIONS.map(([relation, title]) => {
    const others = settings.relations.filter((other) => other !== relation);
    return controls.box(title, settings.relations.includes(relation), (checked) => ({ relations: (checked ? [...others, relation] : others).join(",") }));
  });
  return [
    ...relations,
    controls.box("Allow loose ends", settings.allow_open, (checked) => ({ open: checked ? "1" : undefined, more: "1" })),
    controls.select("Engine", asOptions(["auto", ...listing.engines, "all"]), settings.engine, (engine) => ({ engine })),
    controls.button("Back to the usual", Object.fromEntries(["more", ...FURTHER].map((name) => [name, undefined]))),
  ];
}
