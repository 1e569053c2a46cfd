// The modeller's view: a canvas, its problems, and saving.

/** @import { Context, View } from "./address.js" */
/** @import { Entry, Listing, Side } from "./listing.js" */
/** @import { Pairing } from "./live-check.js" */
import { address, currentAddress, remember } from "./address.js";
import { CHANGED_OR_EXISTS, isRefusal } from "./api.js";
import { askForName } from "./dialogs.js";
import { versionOf } from "./disk.js";
import { asOptions, attempt, bar, button, choice, fault, fill, labelled, linkButton, make, missingFile, notice } from "./dom.js";
import { Draft } from "./draft.js";
import { entryAt, filesFor, firstOfSeveral, isPartOf, mapOf, mapPathOf, otherSide, SIDES, sideOf, systemAround, withSuffix } from "./listing.js";
import { LiveCheck } from "./live-check.js";
import { naming } from "./pair.js";
import { partnerOf } from "./partner.js";
import { pictureOf } from "./picture.js";
import { carried, settingsIn } from "./settings.js";

/**
 * @typedef {object} Subject
 * @property {string} path
 * @property {Side} side
 * @property {string} diagram
 * @property {Entry} [system] The folder with its partners, with which it is checked.
 */

/**
 * @param {Context} context
 * @returns {View}
 */
export function editorView({ listing, asked }) {
  const path = asked.get("path") ?? "";
  const file = entryAt(listing, path);
  if (!file || file.members) return { element: missingFile(path) };
  if (!listing.modeller) {
    return { element: notice("This build has no modeller. Edit the file in any BPMN tool: the workbench checks it again whenever you save it.") };
  }

  const side = SIDES.find((one) => one === asked.get("side")) ?? sideOf(file.kinds[0] ?? "collaboration");
  const system = asked.get("tab") === "roles" ? undefined : systemAround(listing, file);
  const subject = { path, side, diagram: asked.get("diagram") ?? firstOfSeveral(file, side) ?? side, system };
  const whole = system?.path ?? path;
  const partner = partnerChoice(listing, file, side, asked.get("with"));
  const check = new LiveCheck(subject, pairing(listing, subject, partner), (names) => {
    remember({ names });
    checkAgain();
    return Promise.resolve();
  });

  const state = make("span", { className: "quiet", role: "status" });
  const [messages, canvas] = [make("div", {}), make("div", { className: "canvas" })];
  const desk = make("div", { className: "desk" }, canvas, check.problems);
  /** @type {Draft | undefined} */
  let draft;
  let [isClosed, wasSaved] = [false, false];

  const showState = () => {
    state.textContent = draft?.isChanged ? "Not saved" : wasSaved ? "Saved" : "";
  };
  const checkAgain = () => {
    if (draft) check.runSoon(draft, showState);
  };

  const saveButton = button("Save", messages, async () => {
    if (!draft) return;
    const savedAs = await store(draft, path);
    if (savedAs === path) {
      fill(messages);
      wasSaved = true;
      showState();
    } else if (savedAs) {
      draft.isChanged = false;
      const choices = Object.fromEntries(currentAddress().asked);
      const names = choices.names === mapPathOf(path) ? mapPathOf(savedAs) : choices.names;
      location.hash = address("edit", { ...choices, path: savedAs, names, with: partner.value === path ? savedAs : partner.value });
    }
  }, "primary");
  saveButton.title = "Ctrl+S";
  saveButton.disabled = true;

  const saveOnShortcut = (/** @type {KeyboardEvent} */ event) => {
    if (!(event.ctrlKey || event.metaKey) || event.shiftKey || event.altKey || event.key.toLowerCase() !== "s") return;
    event.preventDefault();
    event.stopPropagation();
    saveButton.click();
  };
  // In the capturing phase, since a label that is being typed keeps its keys to itself.
  addEventListener("keydown", saveOnShortcut, true);

  partner.addEventListener("change", () => {
    remember({ with: partner.value, "with-diagram": undefined, names: undefined });
    checkAgain();
  });

  const report = button("Open the report", messages, () => {
    const { names, tab, "with-diagram": other } = Object.fromEntries(currentAddress().asked);
    const own = subject.diagram === side ? undefined : subject.diagram;
    const pair = { [side]: whole, [`${side}-diagram`]: own, [otherSide(side)]: partner.value, [`${otherSide(side)}-diagram`]: other, names, tab };
    location.hash = partner.value ? address("check", { ...pair, ...carried(asked) }) : address("soundness", { model: path, diagram: own, ...carried(asked) });
    return Promise.resolve();
  });

  const start = async () => {
    try {
      draft = await Draft.open(path, side, subject.diagram, canvas);
    } catch (error) {
      desk.replaceWith(unopened(error, subject, partner.value));
      return;
    }
    if (isClosed) {
      draft.editor.destroy();
      return;
    }

    draft.editor.onChange(() => {
      showState();
      checkAgain();
    });
    draft.editor.onSwitch?.((id) => {
      subject.diagram = id;
      remember({ diagram: id });
    });
    saveButton.disabled = false;
    fill(messages, draft.warnings.length > 0 && unread(draft.warnings));
    await check.run(draft);
  };
  // The canvas must be on the page before the modeller measures it.
  queueMicrotask(() => {
    attempt(messages, start);
  });

  return {
    element: make("div", {}, bar(make("b", {}, path), saveButton, state, labelled("Check against", partner), report), messages, desk, check.report),
    hasUnsavedChanges: () => {
      draft?.editor.finishTyping();
      return draft?.isChanged ?? false;
    },
    isOutdated: (changed) => {
      if (changed.includes(path)) {
        draft?.editor.finishTyping();
        if (!draft?.isChanged) return true;
        fill(messages, notice(`${path} has changed on disk, or is gone. Save offers to keep your version as a new file.`));
      }

      const map = mapPathOf(side === "collaboration" ? whole : partner.value);
      if (changed.includes(map) && !listing.maps.includes(map)) listing.maps.push(map);
      if (changed.some((other) => [partner.value, system?.path ?? "", map, currentAddress().asked.get("names") ?? ""].some((input) => isPartOf(other, input)))) checkAgain();
      return false;
    },
    close: () => {
      isClosed = true;
      removeEventListener("keydown", saveOnShortcut, true);
      check.stop();
      draft?.editor.destroy();
    },
  };
}

/**
 * @param {Listing} listing
 * @param {Entry} file
 * @param {Side} side
 * @param {string | null} asked
 * @returns {HTMLSelectElement}
 */
function partnerChoice(listing, file, side, asked) {
  const paths = filesFor(listing, otherSide(side)).map((other) => other.path);
  return choice("Check against", [["", "(nothing: soundness alone)"], ...asOptions(paths)], asked ?? partnerOf(listing, file, side));
}

/**
 * @param {Listing} listing
 * @param {Subject} subject
 * @param {HTMLSelectElement} partner
 * @returns {Pairing}
 */
function pairing(listing, subject, partner) {
  return (own) => {
    const { path, side, diagram, system } = subject;
    if (partner.value === "") return undefined;
    const other = partner.value === path ? own : partner.value;
    const [choreography, collaboration] = side === "choreography" ? [own, other] : [other, system?.members?.map((member) => (member === path ? own : member)) ?? own];
    const { asked } = currentAddress();
    const otherDiagram = asked.get("with-diagram") ?? firstOfSeveral(entryAt(listing, partner.value), otherSide(side));
    const names = asked.get("names") ?? mapOf(listing, side === "collaboration" ? (system?.path ?? path) : partner.value) ?? "";
    return { choreography, collaboration, ...naming(names), ...settingsIn(asked), diagrams: otherDiagram ? [diagram, otherDiagram] : [diagram] };
  };
}

/**
 * Saves the draft, under a new name if it must not replace its file. Resolves to the name, or null if the user gives up.
 * @param {Draft} draft
 * @param {string} path
 * @returns {Promise<string | null>}
 */
async function store(draft, path) {
  draft.editor.finishTyping();
  const snapshot = await draft.snapshot();
  const saveCopy = async (/** @type {HTMLElement[]} */ ...why) => {
    const suggestion = (await versionOf(path)) ? withSuffix(path, "-mine") : path;
    return askForName(make("div", {}, ...why, make("p", {}, "Save your version as:")), suggestion, (name) => draft.saveAsNew(name, snapshot));
  };

  if (snapshot.conflicts.length > 0) {
    const conflicts = make("ul", {}, ...snapshot.conflicts.map(({ text }) => make("li", {}, text)));
    return saveCopy(make("p", {}, `${path} is not saved, since that would damage parts of it that you cannot see here:`), conflicts);
  }

  try {
    await draft.save(snapshot);
    return path;
  } catch (error) {
    if (isRefusal(error) && error.status === CHANGED_OR_EXISTS) return saveCopy(make("p", {}, `${error.message}.`));
    throw error;
  }
}

/**
 * @param {string[]} warnings
 * @returns {HTMLElement}
 */
function unread(warnings) {
  const summary = make("summary", {}, "The modeller could not read all of this file. Saving keeps those parts as they are.");
  return make("details", { className: "notice" }, summary, make("ul", {}, ...warnings.map((warning) => make("li", {}, warning))));
}

/**
 * What stands in place of the canvas. A diagram that was half imported must not be edited.
 * @param {unknown} error
 * @param {Subject} subject
 * @param {string} partner
 * @returns {HTMLElement}
 */
function unopened(error, { path, side, diagram }, partner) {
  if (isRefusal(error)) return fault(error);

  const advice = "The modeller cannot open this file. Edit it in the tool that drew it, and check it again. If you uploaded it, upload it anew.";
  const check = linkButton("Check it", address("check", { [side]: path, [otherSide(side)]: partner || undefined }));
  const cause = make("details", {}, make("summary", {}, "What the modeller says"), fault(error).textContent);
  return make("div", {}, make("div", { className: "fault", role: "alert" }, advice, cause), bar(check), make("div", { className: "picture" }, pictureOf(path, diagram)));
}
