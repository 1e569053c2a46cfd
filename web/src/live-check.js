// Checks what is in the modeller, saved or not, and shows the result beside and below it.

/** @import { UseMap } from "./accept.js" */
/** @import { Draft } from "./draft.js" */
/** @import { Problem } from "./problems.js" */
/** @import { Pair, Report, Shown } from "./result.js" */
import { offerAccepting } from "./accept.js";
import { currentAddress } from "./address.js";
import { fill, make } from "./dom.js";
import { elementsIn, problemList, problemsOfError, problemsOfFaults } from "./problems.js";
import { renamedTasks } from "./renamed-tasks.js";
import { showCheck, showResult } from "./result.js";
import { settingsIn } from "./settings.js";

/** So long after the last change, so that a drag or a word is checked once. */
const PAUSE_MS = 400;

/** @typedef {(own: { name: string, content: string }) => Pair | undefined} Pairing None if there is no partner. */

/** @typedef {{ problems: Problem[], verdict?: string, headline?: string, report?: { provisional?: object }, check?: { shown: Shown<Report>, pair: Pair } }} Findings */

export class LiveCheck {
  #verdicts = make("div", { className: "standing", role: "status" });
  #list = make("div", {});
  problems = make("aside", { className: "problems", ariaLabel: "Problems" }, make("h2", {}, "Problems"), this.#verdicts, this.#list);
  report = make("div", {});

  #open;
  #pairing;
  #useMap;
  #latest = 0;
  #timer = 0;

  /**
   * @param {{ path: string, diagram: string, side: string }} open
   * @param {Pairing} pairing
   * @param {UseMap} useMap
   */
  constructor(open, pairing, useMap) {
    this.#useMap = useMap;
    this.#open = open;
    this.#pairing = pairing;
  }

  /**
   * @param {Draft} draft
   * @param {() => void} afterwards
   */
  runSoon(draft, afterwards) {
    this.stop();
    this.problems.ariaBusy = "true";
    this.#timer = setTimeout(() => void this.run(draft).then(afterwards), PAUSE_MS);
  }

  stop() {
    clearTimeout(this.#timer);
    this.#latest += 1;
  }

  /** @param {Draft} draft */
  async run(draft) {
    this.stop();
    const turn = this.#latest;
    this.problems.ariaBusy = "true";

    const output = make("div", {});
    fill(this.report, output);
    /** @type {Findings} */
    const { problems, verdict, headline, report, check } = await this.#examine(draft, output).catch((/** @type {unknown} */ error) => ({ problems: problemsOfError(error) }));
    if (turn !== this.#latest) return;

    this.problems.ariaBusy = "false";
    const { path } = this.#open;
    const caveat = report?.provisional && make("span", { className: "quiet" }, "This list is provisional. Open the report to line up the names and settle loose ends.");
    fill(this.#verdicts, headline && make("b", { className: verdict }, headline), caveat);
    fill(this.#list, problemList(problems, path, draft.editor.reveal));
    if (check) offerAccepting(this.#list, check.shown, check.pair, this.#useMap);
    draft.editor.mark(problems.filter(({ level, accept }) => level === "error" || accept).flatMap((problem) => elementsIn(problem, path)));
  }

  /**
   * @param {Draft} draft
   * @param {Element} output
   * @returns {Promise<Findings>}
   */
  async #examine(draft, output) {
    const open = this.#open;
    const { xml, content, conflicts } = await draft.snapshot();
    if (conflicts.length > 0) {
      const obstacles = conflicts.map((conflict) => ({ ...conflict, remedy: "Undo that change, or save under a new name." }));
      return { problems: problemsOfFaults(obstacles) };
    }

    const own = { name: open.path, content };
    const pair = this.#pairing(own);
    // A process may gain its partners as it is drawn.
    const isLone = open.side === "collaboration" && [...xml.matchAll(/<(\w+:)?participant\s/g)].length < 2;
    if (pair && (isLone || currentAddress().asked.get("tab") === "roles")) return showResult(output, "roles", pair);
    if (pair) {
      /** @type {Shown<Report>} */
      const shown = await showCheck(output, pair);
      const hints = open.side === "choreography" ? renamedTasks(draft.opened, xml, open.path) : [];
      return { ...shown, problems: [...hints, ...shown.problems], check: { shown, pair } };
    }

    // The ends of a lone process are loose by nature.
    const properties = isLone ? ["safe", "completes", "live"] : [];
    return showResult(output, "soundness", { model: own, diagrams: [open.diagram], properties, network: settingsIn(currentAddress().asked).network });
  }
}
