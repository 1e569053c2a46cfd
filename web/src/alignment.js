// Correcting the proposed alignment, and saving it as a map file.
// The server writes the corrections into the stored map, so whatever else that holds is kept.

/** @import { Corrections, Files } from "./corrections.js" */
/** @import { Side } from "./listing.js" */
import { work } from "./api.js";
import { correctionsOf, isEmpty, keepCorrections } from "./corrections.js";
import { askForName } from "./dialogs.js";
import { open, save } from "./disk.js";
import { asOptions, attempt, bar, button, choice, fill, make, notice, row } from "./dom.js";
import { mapPathOf, SIDES } from "./listing.js";
import { spotlight } from "./spotlight.js";

/**
 * @typedef {object} Line
 * @property {string} key
 * @property {string} shown
 * @property {string[]} targets
 * @property {string} reason
 * @property {boolean} doubtful
 * @property {number | null} route
 * @property {Record<Side, string[]>} elements
 */

/**
 * @typedef {object} Proposed
 * @property {string} map
 * @property {{ participants: Line[]; flows: Line[]; leftovers: string[]; pools: string[]; roles: string[]; routes: string[][] }} proposal
 * @property {{ key: string, why: string }[]} set_aside
 */

/**
 * @typedef {object} Item A pool or a flow, with what the author can make of it.
 * @property {string} label Names its control, and is the same from one proposal to the next.
 * @property {Line} line
 * @property {[string, string][]} options
 * @property {boolean} takesSeveral
 * @property {boolean} isCorrected
 * @property {(targets: string[]) => Corrections} correctedTo
 */

/** @typedef {{ files: Files, diagrams: Record<Side, string | undefined>, map?: string }} Subject */

/**
 * @param {Subject} subject
 * @param {(path: string) => Promise<void>} useMap
 * @returns {HTMLElement}
 */
export function alignmentPanel(subject, useMap) {
  const [status, tools, tables] = [make("div", {}), make("div", {}), make("div", {})];
  const pictures = SIDES.map((side) => ({ side, ...spotlight(`The ${side}`, subject.files[side], subject.diagrams[side] ?? side) }));
  /**
   * The rows of the first table. One that is confirmed stays there, so that it does not jump from under the pointer.
   * @type {Set<string>}
   */
  const doubted = new Set();
  /** @type {string | undefined} */
  let selected;
  /** @type {string | undefined} */
  let storedVersion;
  let latest = 0;

  const propose = async () => {
    const order = { ...subject.files, diagrams: SIDES.flatMap((side) => subject.diagrams[side] ?? []), map: subject.map };
    const answer = await work("align", { ...order, corrections: correctionsOf(subject.files) }, status);
    return /** @type {Proposed} */ (await answer.json());
  };

  const store = async () => {
    const { map } = await propose();
    const write = (/** @type {string} */ name) => save(name, map, { version: name === subject.map ? storedVersion : undefined });
    const path = await askForName("Save the map file as:", subject.map ?? mapPathOf(subject.files.collaboration), write);
    if (!path) return;
    keepCorrections(subject.files, undefined);
    await useMap(path);
  };

  const update = async () => {
    const turn = ++latest;
    const corrections = correctionsOf(subject.files);
    const isCorrected = !isEmpty(corrections);
    const discard = isCorrected && button("Discard my corrections", status, () => correct(undefined));
    fill(tools, bar(button("Save the map and check", status, store, "primary"), discard, isCorrected && make("span", { className: "quiet" }, "Not saved")));

    const proposed = await propose();
    if (turn === latest) show(proposed, corrections);
  };

  const correct = (/** @type {Corrections | undefined} */ corrections) => {
    keepCorrections(subject.files, corrections);
    fill(status);
    return update();
  };

  /** @type {(item: Item, element: HTMLElement) => void} */
  const select = (item, element) => {
    selected = item.label + item.line.key;
    for (const other of tables.querySelectorAll("tr")) other.classList.toggle("selected", other === element);
    for (const { side, highlight } of pictures) highlight(item.line.elements[side]);
  };

  /** @type {(proposed: Proposed, corrections: Corrections) => void} */
  const show = (proposed, corrections) => {
    const [pools, flows] = [poolItems(proposed, corrections, subject.files), flowItems(proposed, corrections, subject.files)];
    const doubtful = [...pools, ...flows].filter((item) => item.line.doubtful);
    for (const item of doubtful) doubted.add(item.line.key);

    const rows = new Map([...pools, ...flows].map((item) => [item, itemRow(item, status, correct)]));
    for (const [item, element] of rows) {
      for (const event of ["click", "focusin"]) {
        element.addEventListener(event, () => {
          select(item, element);
        });
      }
    }

    const isDoubted = (/** @type {Item} */ item) => doubted.has(item.line.key);
    /** @type {(title: string, heading: string[], items: Item[]) => HTMLElement | false} */
    const table = (title, heading, items) =>
      items.length > 0 && make("section", {}, make("h2", {}, title), make("table", {}, row("th", ...heading, "Why"), ...items.map((item) => rows.get(item))));
    const hadFocus = tables.contains(document.activeElement);
    fill(
      tables,
      ...proposed.set_aside.map(({ why }) => notice(`Set aside, since it does not fit as things stand: ${why}.`)),
      table(`Doubtful guesses: ${String(doubtful.length)} to confirm`, ["Pool or flow", "Stands for"], [...pools, ...flows].filter(isDoubted)),
      table("Pools", ["Pool", "Plays"], pools.filter((item) => !isDoubted(item))),
      table("Flows", ["Flow", "Stands for"], flows.filter((item) => !isDoubted(item))),
      ...proposed.proposal.leftovers.map((text) => make("p", { className: "quiet" }, `Left over: ${text}.`)),
    );

    const current = [...rows].find(([item]) => (selected ? item.label + item.line.key === selected : item === (doubtful[0] ?? flows[0])));
    if (current) select(...current);
    if (hadFocus) current?.[1].querySelector("select")?.focus({ preventScroll: true });
  };

  attempt(status, async () => {
    storedVersion = subject.map && (await open(subject.map)).version;
    await update();
  });
  const left = make("div", {}, make("h1", {}, "What stands for what"), tools, status, tables);
  return make("div", { className: "alignment" }, left, make("div", { className: "beside" }, ...pictures.map(({ figure }) => figure).reverse()));
}

/**
 * @param {Proposed} proposed
 * @param {Corrections} corrections As they were sent.
 * @param {Files} files
 * @returns {Item[]}
 */
function poolItems({ proposal, set_aside }, corrections, files) {
  return proposal.pools.map((pool) => {
    const idle = { key: pool, shown: pool, targets: [], reason: "", doubtful: false, route: null, elements: { choreography: [], collaboration: [] } };
    const line = proposal.participants.find((known) => known.key === pool);
    return {
      label: `Role of ${pool}`,
      line: line ?? idle,
      options: [["", "(none)"], ...asOptions(proposal.roles)],
      takesSeveral: true,
      isCorrected: Object.hasOwn(corrections.participants, pool) && !set_aside.some(({ key }) => key === pool),
      correctedTo: (roles) => {
        const { participants, flows } = correctionsOf(files);
        return { participants: { ...participants, [pool]: roles }, flows };
      },
    };
  });
}

/**
 * @param {Proposed} proposed
 * @param {Corrections} corrections As they were sent.
 * @param {Files} files
 * @returns {Item[]}
 */
function flowItems({ proposal, set_aside }, corrections, files) {
  return proposal.flows.map((line) => ({
    label: `Message of ${line.shown}`,
    line,
    options: [["", "(hidden)"], ...asOptions(proposal.routes[line.route ?? -1] ?? [])],
    takesSeveral: false,
    isCorrected: Object.hasOwn(corrections.flows, line.key) && !set_aside.some(({ key }) => key === line.key),
    correctedTo: ([message]) => {
      const { participants, flows } = correctionsOf(files);
      return { participants, flows: { ...flows, [line.key]: message ?? null } };
    },
  }));
}

/**
 * @param {Item} item
 * @param {Element} status
 * @param {(corrections: Corrections) => Promise<void>} correct
 * @returns {HTMLElement}
 */
function itemRow({ label, line, options, takesSeveral, isCorrected, correctedTo }, status, correct) {
  // One pool may play several roles. There is a control for each, and one for another.
  const [first, ...further] = line.targets;
  const others = options.filter(([value]) => value !== first && value !== "");
  const isOpen = takesSeveral && first !== undefined && further.length < others.length;
  const controls = [
    choice(label, options, first),
    ...further.map((role) => choice(`${label}, also`, [...others, ["", "(remove)"]], role)),
    ...(isOpen ? [choice(`${label}, add`, [["", "and also…"], ...others.filter(([value]) => !further.includes(value))])] : []),
  ];
  for (const control of controls) {
    control.addEventListener("change", () => {
      attempt(status, () => correct(correctedTo([...new Set(controls.map(({ value }) => value).filter(Boolean))])));
    });
  }

  const confirm = line.doubtful && button("Confirm", status, () => correct(correctedTo(line.targets)));
  const reason = isCorrected ? "your choice" : `${line.doubtful ? "Doubtful: " : ""}${line.reason}`;
  const element = row("td", line.shown.replace(/->(.*?):/, " → $1: "), make("div", { className: "pick" }, ...controls, confirm), reason);
  element.classList.toggle("doubtful", line.doubtful);
  return element;
}
