// The two diagrams of a check, and how their names are lined up.

/** @import { Controls } from "./controls.js" */
/** @import { Listing, Side } from "./listing.js" */
/** @import { Pair } from "./result.js" */
import { address } from "./address.js";
import { asOptions, bar, make, missingFile, notice } from "./dom.js";
import { entryAt, filesFor, mapOf, otherSide, rivalDiagrams, SIDES } from "./listing.js";
import { partnerOf } from "./partner.js";

export const GUESS = "?guess";
const TITLES = { choreography: "Choreography", collaboration: "Collaboration" };

/**
 * @typedef {object} Chosen
 * @property {Record<Side, string>} files Empty where there is none yet.
 * @property {Record<Side, string | undefined>} diagrams Ids, where a file has several.
 * @property {string} names A map file, `GUESS`, or nothing.
 */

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
  const diagramOf = (/** @type {Side} */ side) => asked.get(`${side}-diagram`) ?? rivalDiagrams(entryAt(listing, files[side]), side)[0]?.[0];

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
export function obstacleTo(listing, { files, names }) {
  const existing = [...listing.files.map((file) => file.path), ...listing.maps];
  const missing = [...Object.values(files), naming(names).map].find((path) => path && !existing.includes(path));
  if (missing) return missingFile(missing);

  const [empty, alsoEmpty] = SIDES.filter((side) => files[side] === "");
  if (alsoEmpty) return notice("Choose a choreography or a collaboration.");
  if (!empty) return undefined;

  const compose = make("a", { href: address("compose", { choreography: files.choreography }) }, "compose one from processes");
  const hint = empty === "collaboration" ? [", or ", compose] : [];
  return notice(`No ${empty} in the repository seems to go with ${files[otherSide(empty)]}. Choose one above`, ...hint, ".");
}

/**
 * @param {Listing} listing
 * @param {Chosen} chosen
 * @param {Controls} controls
 * @returns {HTMLElement}
 */
export function pairControls(listing, chosen, controls) {
  const files = SIDES.flatMap((side) => {
    const paths = asOptions(filesFor(listing, side).map((file) => file.path));
    const rivals = rivalDiagrams(entryAt(listing, chosen.files[side]), side);
    const diagram = `${side}-diagram`;
    return [
      controls.select(TITLES[side], [["", "(choose)"], ...paths], chosen.files[side], (path) => ({ [side]: path || undefined, [diagram]: undefined, names: undefined })),
      rivals.length > 0 && controls.select(`Diagram of the ${side}`, rivals, chosen.diagrams[side], (id) => ({ [diagram]: id })),
    ];
  });
  const ways = /** @type {[string, string][]} */ ([["", "as they are"], [GUESS, "lined up by guessing"], ...asOptions(listing.maps)]);
  return bar(...files, controls.select("Names", ways, chosen.names, (names) => ({ names })));
}
