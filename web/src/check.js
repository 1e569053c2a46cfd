// Choosing a pair, and checking it.

import { showAlignment } from "./alignment.js";
/** @import { Listing, Pair } from "./api.js" */
import { pathsOf } from "./api.js";
import { address, asOptions, attempt, bar, button, choice, fill, labelled, make, notice } from "./dom.js";
import { mapOf, showCheck } from "./result.js";

const GUESS = "?guess";
/** @type {[string, string][]} */
const RELATIONS = [
  ["tbc", "TBC (orders)"],
  ["bbc", "BBC (choices)"],
  ["failures", "Failures"],
];

/**
 * The path that shares the longest beginning with `other`: a pair usually lies together.
 * @param {string[]} paths
 * @param {string | null} other
 * @returns {string | undefined}
 */
export function nearest(paths, other) {
  /**
   * @param {string} path
   * @returns {number}
   */
  const shared = (path) => {
    let length = 0;
    while (length < path.length && path[length] === other?.[length]) length += 1;
    return length;
  };
  return [...paths].sort((left, right) => shared(right) - shared(left))[0];
}

/**
 * @param {Listing} listing
 * @param {URLSearchParams} asked
 * @returns {HTMLElement}
 */
export function checkView(listing, asked) {
  const [choreographies, collaborations] = [pathsOf(listing, "choreography"), [...pathsOf(listing, "collaboration"), ...pathsOf(listing, "process")]];
  if (choreographies.length === 0 || collaborations.length === 0) {
    return notice("A check needs a choreography and a collaboration. Add them in the repository.");
  }
  const choreography = choice("Choreography", asOptions(choreographies), asked.get("choreography") ?? nearest(choreographies, asked.get("collaboration")));
  const drawn = pathsOf(listing, "collaboration");
  const collaboration = choice("Collaboration", asOptions(collaborations), asked.get("collaboration") ?? nearest(drawn, choreography.value));
  const names = choice("Names", [["", "as they are"], [GUESS, "lined up by guessing"], ...asOptions(listing.maps)], mapOf(listing, collaboration.value));
  const engine = choice("Engine", asOptions(["auto", ...listing.engines, "all"]));
  const relations = RELATIONS.map(([value]) => make("input", { type: "checkbox", value, checked: value !== "failures" }));
  const allowOpen = make("input", { type: "checkbox" });
  const [alignment, output] = [make("div", {}), make("div", {})];

  /** @returns {Pair} */
  const pair = () => ({
    choreography: choreography.value,
    collaboration: collaboration.value,
    map: listing.maps.find((path) => path === names.value),
    align: names.value === GUESS,
    allow_open: allowOpen.checked,
    relations: relations.filter((box) => box.checked).map((box) => box.value),
    engine: engine.value,
  });
  /** @returns {Promise<void>} */
  const check = async () => {
    history.replaceState(null, "", address("check", { choreography: choreography.value, collaboration: collaboration.value }));
    await showCheck(output, pair());
  };
  /**
   * @param {string} path
   * @returns {Promise<void>}
   */
  const useMap = async (path) => {
    if (!listing.maps.includes(path)) {
      listing.maps.push(path);
      names.append(make("option", { value: path }, path));
    }
    names.value = path;
    await check();
  };
  for (const select of [choreography, collaboration]) {
    select.addEventListener("change", () => {
      names.value = mapOf(listing, collaboration.value) ?? "";
      fill(alignment);
      fill(output);
    });
  }
  const edit = button("Edit the collaboration", output, () => {
    location.hash = address("edit", { path: collaboration.value, with: choreography.value });
    return Promise.resolve();
  });
  if (asked.size > 0) attempt(output, check);
  return make(
    "div",
    {},
    bar(labelled("Choreography", choreography), labelled("Collaboration", collaboration), labelled("Names", names)),
    bar(...relations.map((box, index) => labelled(RELATIONS[index]?.[1] ?? "", box)), labelled("Allow loose ends", allowOpen), labelled("Engine", engine)),
    bar(button("Check", output, check, "primary"), button("Line up the names", alignment, () => showAlignment(alignment, pair(), collaboration.value, useMap)), edit),
    alignment,
    output,
  );
}
