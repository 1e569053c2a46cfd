// Checks what is in the modeller, saved or not, and shows the result beside and below it.

/** @import { Draft } from "./draft.js" */
/** @import { Open, Problem } from "./problems.js" */
/** @import { Pair, Report } from "./result.js" */
import { post } from "./api.js";
import { fill, make } from "./dom.js";
import { problemList, problemsOfDiagnostics, problemsOfError, problemsOfReport } from "./problems.js";
import { showCheck } from "./result.js";

/** So long after the last change, so that a drag or a word is checked once. */
const PAUSE_MS = 400;

/** @typedef {(own: { name: string, content: string }) => Pair | undefined} Pairing None if there is no partner. */

export class LiveCheck {
  #verdicts = make("div", { className: "standing", role: "status" });
  #list = make("div", {});
  problems = make("aside", { className: "problems", ariaLabel: "Problems" }, make("h2", {}, "Problems"), this.#verdicts, this.#list);
  report = make("div", {});

  #open;
  #pairing;
  #latest = 0;
  #timer = 0;

  /**
   * @param {Open & { diagram: string }} open
   * @param {Pairing} pairing
   */
  constructor(open, pairing) {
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
    const { problems, report } = await this.#examine(draft, output).catch((/** @type {unknown} */ error) => ({
      problems: problemsOfError(error, this.#open),
      report: undefined,
    }));
    if (turn !== this.#latest) return;

    this.problems.ariaBusy = "false";
    fill(this.#verdicts, ...(report ? verdictWords(report) : []));
    fill(this.#list, problemList(problems, draft.editor.reveal));
    draft.editor.mark(problems.filter(({ weight }) => weight === "error").flatMap(({ elements }) => elements));
  }

  /**
   * @param {Draft} draft
   * @param {Element} output
   * @returns {Promise<{ problems: Problem[], report?: Report }>}
   */
  async #examine(draft, output) {
    const open = this.#open;
    const { content, conflicts } = await draft.snapshot();
    if (conflicts.length > 0) {
      const obstacles = conflicts.map((conflict) => ({ ...conflict, remedy: "Undo that change, or save under a new name." }));
      return { problems: problemsOfDiagnostics("error", obstacles, open) };
    }

    const own = { name: open.path, content };
    const pair = this.#pairing(own);
    if (pair) {
      const report = await showCheck(output, pair);
      return { problems: problemsOfReport(report, open), report };
    }

    const { warnings } = /** @type {Pick<Report, "warnings">} */ (await (await post("read", { model: own, diagrams: [open.diagram] })).json());
    return { problems: problemsOfDiagnostics("warning", warnings, open) };
  }
}

/**
 * @param {Report} report
 * @returns {HTMLElement[]}
 */
function verdictWords({ well_composed, relations }) {
  if (!well_composed) return [make("b", { className: "fails" }, "Not well-composed")];
  return Object.entries(relations).map(([name, { verdict }]) => make("b", { className: verdict }, `${name.toUpperCase()} ${verdict}`));
}
