// Choosing a pair, and checking it. Every choice goes into the address, from which the view is built again.

/** @import { Choices, Context, View } from "./address.js" */
/** @import { Listing, Side } from "./listing.js" */
/** @import { Pair } from "./result.js" */
import { address, remember } from "./address.js";
import { alignmentPanel } from "./alignment.js";
import { asOptions, attempt, bar, button, choice, fault, fill, labelled, linkButton, make, notice } from "./dom.js";
import { entryAt, filesFor, mapOf, mapPathOf, otherSide, rivalDiagrams, SIDES } from "./listing.js";
import { partnerOf } from "./partner.js";
import { showCheck } from "./result.js";

const GUESS = "?guess";
const TITLES = { choreography: "Choreography", collaboration: "Collaboration" };
/** @type {[string, string][]} */
const RELATIONS = [
  ["tbc", "TBC (orders)"],
  ["bbc", "BBC (choices)"],
  ["failures", "Failures"],
];

/**
 * @typedef {object} Chosen
 * @property {Record<Side, string>} files Empty where there is none yet.
 * @property {Record<Side, string | undefined>} diagrams Ids, where a file has several.
 * @property {string} names A map file, `GUESS`, or nothing.
 * @property {string[]} relations
 * @property {string} engine
 * @property {boolean} allowsOpen
 */

/** @typedef {(choices: Choices) => Promise<void>} Change */

/**
 * @param {Context} context
 * @returns {View}
 */
export function checkView({ listing, asked, refresh }) {
  if (asked.size === 0 && SIDES.some((side) => filesFor(listing, side).length === 0)) {
    return { element: notice("A check needs a choreography and a collaboration. Add them in the repository.") };
  }

  const chosen = chosenIn(listing, asked);
  const { choreography, collaboration } = chosen.files;
  // A reload must not pick another partner.
  remember({ choreography: choreography || undefined, collaboration: collaboration || undefined });
  /** @type {Change} */
  const change = (choices) => {
    remember(choices);
    return refresh();
  };

  const output = make("div", {});
  const element = make("div", {}, ...controls(listing, chosen, output, change));
  const obstacle = obstacleTo(listing, chosen);
  if (obstacle) {
    element.append(obstacle, output);
    return { element };
  }

  const pair = asPair(chosen);
  const isAligning = asked.has("aligning");
  const check = button("Check", output, () => change({ aligning: undefined }), isAligning ? "" : "primary");
  const lineUp = button("Line up the names", output, () => change({ aligning: "1" }));
  const edit = (/** @type {Side} */ side) => {
    const choices = { path: chosen.files[side], side, diagram: chosen.diagrams[side], with: chosen.files[otherSide(side)], names: pair.map };
    return listing.modeller && linkButton(`Edit the ${side}`, address("edit", { ...choices, align: pair.align ? "1" : undefined }));
  };
  element.append(bar(check, lineUp, ...SIDES.map(edit)), output);

  attempt(output, async () => {
    if (!isAligning) {
      await showCheck(output, pair);
      return;
    }
    const subject = { folder: listing.folder, files: chosen.files, diagrams: chosen.diagrams, map: pair.map };
    fill(output, alignmentPanel(subject, (names) => change({ names, aligning: undefined })));
  });

  const inputs = [choreography, collaboration, chosen.names, mapPathOf(collaboration)];
  return { element, isOutdated: (changed) => changed.some((path) => inputs.includes(path)) };
}

/**
 * @param {Listing} listing
 * @param {URLSearchParams} asked
 * @returns {Chosen}
 */
function chosenIn(listing, asked) {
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
    relations: (asked.get("relations") ?? "tbc,bbc").split(",").filter(Boolean),
    engine: asked.get("engine") ?? "auto",
    allowsOpen: asked.has("open"),
  };
}

/**
 * @param {Chosen} chosen
 * @returns {Pair & { map?: string }}
 */
function asPair({ files, diagrams, names, relations, engine, allowsOpen }) {
  return {
    ...files,
    diagrams: SIDES.flatMap((side) => diagrams[side] ?? []),
    map: names === GUESS || names === "" ? undefined : names,
    align: names === GUESS,
    allow_open: allowsOpen,
    relations,
    engine,
  };
}

/**
 * Why there is nothing to check, if so.
 * @param {Listing} listing
 * @param {Chosen} chosen
 * @returns {HTMLElement | undefined}
 */
function obstacleTo(listing, chosen) {
  const existing = [...listing.files.map((file) => file.path), ...listing.maps];
  const missing = [...Object.values(chosen.files), asPair(chosen).map].find((path) => path && !existing.includes(path));
  if (missing) return fault(`There is no file ${missing}. It may have been renamed or removed.`);

  const [empty, alsoEmpty] = SIDES.filter((side) => chosen.files[side] === "");
  if (alsoEmpty) return notice("Choose a choreography or a collaboration.");
  if (empty) {
    const compose = make("a", { href: address("compose", { choreography: chosen.files.choreography }) }, "compose one from processes");
    const hint = empty === "collaboration" ? [", or ", compose] : [];
    return notice(`No ${empty} in the repository seems to go with ${chosen.files[otherSide(empty)]}. Choose one above`, ...hint, ".");
  }
  return chosen.relations.length === 0 ? notice("Tick at least one relation.") : undefined;
}

/**
 * @param {Listing} listing
 * @param {Chosen} chosen
 * @param {Element} output
 * @param {Change} change
 * @returns {HTMLElement[]}
 */
function controls(listing, chosen, output, change) {
  /** @type {(title: string, options: [string, string][], value: string | undefined, choices: (value: string) => Choices) => HTMLElement} */
  const select = (title, options, value, choices) => {
    const control = choice(title, options, value);
    control.addEventListener("change", () => {
      attempt(output, () => change(choices(control.value)));
    });
    return labelled(title, control);
  };
  /** @type {(title: string, checked: boolean, choices: (checked: boolean) => Choices) => HTMLElement} */
  const box = (title, checked, choices) => {
    const control = make("input", { type: "checkbox", checked, ariaLabel: title });
    control.addEventListener("change", () => {
      attempt(output, () => change(choices(control.checked)));
    });
    return labelled(title, control);
  };

  const files = SIDES.flatMap((side) => {
    const paths = asOptions(filesFor(listing, side).map((file) => file.path));
    const rivals = rivalDiagrams(entryAt(listing, chosen.files[side]), side);
    const diagram = `${side}-diagram`;
    return [
      select(TITLES[side], [["", "(choose)"], ...paths], chosen.files[side], (path) => ({ [side]: path || undefined, [diagram]: undefined, names: undefined })),
      rivals.length > 0 && select(`Diagram of the ${side}`, rivals, chosen.diagrams[side], (id) => ({ [diagram]: id })),
    ];
  });
  const names = select("Names", [["", "as they are"], [GUESS, "lined up by guessing"], ...asOptions(listing.maps)], chosen.names, (value) => ({ names: value }));

  const relations = RELATIONS.map(([relation, title]) => {
    const others = chosen.relations.filter((other) => other !== relation);
    return box(title, chosen.relations.includes(relation), (checked) => ({ relations: (checked ? [...others, relation] : others).join(",") }));
  });
  const open = box("Allow loose ends", chosen.allowsOpen, (checked) => ({ open: checked ? "1" : undefined }));
  const engine = select("Engine", asOptions(["auto", ...listing.engines, "all"]), chosen.engine, (value) => ({ engine: value }));

  return [bar(...files, names), bar(...relations, open, engine)];
}
