// The two diagrams of a check, and how their names are lined up.

/** @import { Controls } from "./controls.js" */
/** @import { Listing, Side } from "./listing.js" */
/** @import { Pair } from "./result.js" */
/** @import { Settings } from "./settings.js" */
import { address } from "./address.js";
import { asOptions, bar, make, missingFile, notice, wayOn } from "./dom.js";
import { diagramsFor, entryAt, filesFor, firstOfSeveral, folderOf, mapOf, otherSide, SIDES } from "./listing.js";
import { partnerOf } from "./partner.js";
import { diagramControl, editLink, missingIn, pathOptions } from "./picking.js";
import { carried } from "./settings.js";

export const GUESS = "?guess";
const TITLES = { choreography: "Choreography", collaboration: "Collaboration" };

/**
 * @typedef {object} Chosen
 * @property {Record<Side, string>} files Empty where there is none yet.
 * @property {Record<Side, string | undefined>} diagrams Ids, where a file has several.
 * @property {string} names A map file, `GUESS`, or nothing.
 */

/** @typedef {{ listing: Listing, asked: URLSearchParams, chosen: Chosen, settings: Settings, controls: Controls }} Situation */

/**
 * @param {Listing} listing
 * @param {URLSearchParams} asked
 * @returns {Chosen}
 */
export function chosenIn(listing, asked) {
  const fileFor = (/** @type {Side} */ side) => {
    const other = entryAt(listing, asked.get(otherSide(side)));
    return asked.get(side) ?? (other && partnerOf(listing, other, otherSide(side))) ?? "";
  };
  const files = { choreography: fileFor("choreography"), collaboration: fileFor("collaboration") };
  const diagramOf = (/** @type {Side} */ side) => asked.get(`${side}-diagram`) ?? firstOfSeveral(entryAt(listing, files[side]), side);

  return {
    files,
    diagrams: { choreography: diagramOf("choreography"), collaboration: diagramOf("collaboration") },
    names: asked.get("names") ?? mapOf(listing, files.collaboration) ?? "",
  };
}

/**
 * @param {string} names As in `Chosen`.
 * @returns {{ map?: string, align: boolean }}
 */
export function naming(names) {
  return { map: names === GUESS || names === "" ? undefined : names, align: names === GUESS };
}

/**
 * @param {Chosen} chosen
 * @returns {Pair & Record<Side, string> & { map?: string }}
 */
export function asPair({ files, diagrams, names }) {
  return { ...files, diagrams: SIDES.flatMap((side) => diagrams[side] ?? []), ...naming(names) };
}

/**
 * Why there is nothing to check, if so.
 * @param {Listing} listing
 * @param {Chosen} chosen
 * @returns {HTMLElement | undefined}
 */
export function obstacleTo(listing, { files, diagrams, names }) {
  const missing = SIDES.map((side) => missingIn(listing, files[side], diagrams[side])).find(Boolean);
  if (missing) return missing;
  const { map } = naming(names);
  if (map && !listing.maps.includes(map)) return missingFile(map);

  const [empty, alsoEmpty] = SIDES.filter((side) => files[side] === "");
  if (alsoEmpty) return notice("Choose a choreography or a collaboration.");
  if (!empty) return undefined;

  const compose = make("a", { href: address("compose", { choreography: files.choreography }) }, "compose one from processes");
  const hint = empty === "collaboration" ? [", or ", compose] : [];
  return notice(`No ${empty} in the repository seems to go with ${files[otherSide(empty)]}. Choose one above`, ...hint, ".");
}

/**
 * @param {Situation} situation
 * @returns {HTMLElement}
 */
export function pairControls({ listing, asked, chosen, controls }) {
  const files = SIDES.flatMap((side) => {
    const [path, diagram] = [chosen.files[side], `${side}-diagram`];
    const file = entryAt(listing, path);
    const partner = { with: chosen.files[otherSide(side)], "with-diagram": chosen.diagrams[otherSide(side)], tab: asked.get("tab") === "roles" ? "roles" : undefined };
    const editing = { path, side, diagram: chosen.diagrams[side], ...partner, names: chosen.names, ...carried(asked) };
    return [
      controls.select(TITLES[side], pathOptions(filesFor(listing, side)), path, (other) => ({ [side]: other || undefined, [diagram]: undefined, names: undefined, role: undefined })),
      diagramControl(`Diagram of the ${side}`, diagramsFor(file, side), chosen.diagrams[side], diagram, controls),
      editLink(listing, file, `Edit the ${side}`, address("edit", editing)),
    ];
  });

  const isBeside = (/** @type {string} */ map) => Number(folderOf(map) === folderOf(chosen.files.collaboration));
  const maps = [...listing.maps].sort((left, right) => isBeside(right) - isBeside(left));
  const ways = /** @type {[string, string][]} */ ([["", "as they are"], [GUESS, "lined up by guessing"], ...asOptions(maps)]);
  return bar(...files, controls.select("Names", ways, chosen.names, (names) => ({ names })));
}

/**
 * @param {{ isStopped: boolean, hasDoubts: boolean }} result What the names have done to it.
 * @param {Situation} situation
 * @returns {HTMLElement[]}
 */
export function waysToLineUp({ isStopped, hasDoubts }, { chosen, controls }) {
  const lineUp = controls.button("Line up the names", { tab: "names" });
  const guess = chosen.names === "" && controls.button("Go by the guesses", { names: GUESS });
  if (isStopped) return [wayOn("The two diagrams call things by different names.", lineUp, guess)];
  return hasDoubts ? [wayOn("This result rests on guesses that you have not confirmed.", lineUp)] : [];
}
