// A process for each role, chosen by hand or by `match`.

/** @import { Diagnostic, Listing } from "./api.js" */
import { list, pathsOf, save, work } from "./api.js";
import { address, askForName, asOptions, bar, button, choice, fault, fill, labelled, make, notice, row } from "./dom.js";
import { showCheck } from "./result.js";

/**
 * @typedef {object} Table
 * @property {string} headline
 * @property {string[]} roles
 * @property {string[]} header
 * @property {[string, string[]][]} rows
 * @property {string[]} remarks
 * @property {string[]} skipped
 */

/**
 * @param {string | null} left
 * @param {string} right
 * @returns {boolean}
 */
function sameName(left, right) {
  return left?.toLowerCase() === right.toLowerCase();
}

/**
 * @param {Listing} listing
 * @param {URLSearchParams} asked
 * @returns {HTMLElement}
 */
export function composeView(listing, asked) {
  const choreographies = pathsOf(listing, "choreography");
  if (choreographies.length === 0) return notice("Composing starts from a choreography. Add one in the repository.");
  const choreography = choice("Choreography", asOptions(choreographies), asked.get("choreography"));
  choreography.addEventListener("change", () => (location.hash = address("compose", { choreography: choreography.value })));
  const roles = listing.files.find((file) => file.path === choreography.value)?.participants ?? [];
  const [matches, actions, output] = [make("div", {}), make("div", {}), make("div", {})];

  /**
   * @param {string} role
   * @param {Listing} from
   * @returns {[string, string][]}
   */
  const options = (role, from) => {
    const processes = from.files.filter((file) => file.kinds.includes("process"));
    /**
     * @param {boolean} isNamed
     * @returns {[string, string][]}
     */
    const described = (isNamed) =>
      processes.filter((file) => sameName(file.role, role) === isNamed).map((file) => [file.path, `${file.path} (${file.role ?? "unreadable"})`]);
    return [...described(true), ["", "(no process)"], ...described(false)];
  };
  const picks = new Map(roles.map((role) => [role, choice(role, options(role, listing))]));

  /** @returns {Promise<void>} */
  const compose = async () => {
    fill(actions);
    const processes = [...picks].filter(([, pick]) => pick.value !== "").map(([role, pick]) => ({ role, file: pick.value }));
    const composed = /** @type {{ bpmn?: string; loose_ends?: Diagnostic[] }} */ (await (await work("compose", { processes }, output)).json());
    const content = composed.bpmn;
    if (content === undefined) {
      const causes = composed.loose_ends?.map((cause) => fault(`${cause.file ?? ""}: ${cause.text}`)) ?? [];
      fill(output, make("h1", { className: "fails" }, "These processes are not well-composed."), ...causes);
      return;
    }
    const name = `collaboration-${processes.map(({ file }) => file.replace(/.*\/|\.[^.]*$/g, "")).join("-")}.bpmn`;
    /** @returns {Promise<string | null>} */
    const store = () => askForName("Save the collaboration as:", choreography.value.replace(/[^/]*$/, "") + name, (path) => save(path, content));
    const edit = button("Save and open in the modeller", actions, async () => {
      const path = await store();
      if (path) location.hash = address("edit", { path, with: choreography.value });
    });
    const keep = button("Save", actions, async () => {
      const path = await store();
      if (path) fill(actions, notice(`Saved ${path}. `, make("a", { href: address("edit", { path, with: choreography.value }) }, "Open it in the modeller")));
    });
    fill(actions, bar(make("span", {}, "The composed collaboration:"), keep, listing.modeller && edit));
    await showCheck(output, { choreography: choreography.value, collaboration: { name, content } });
    actions.scrollIntoView({ behavior: "smooth" });
  };

  /** @returns {Promise<void>} */
  const findMatches = async () => {
    const table = /** @type {Table} */ (await (await work("match", { choreography: choreography.value, format: "view" }, matches)).json());
    /**
     * @param {[string, string[]]} parts
     * @returns {HTMLElement}
     */
    const line = ([verdict, cells]) => {
      const show = button("Show", output, () => {
        picks.forEach((pick, role) => (pick.value = cells[table.roles.indexOf(role)] ?? ""));
        return compose();
      });
      return Object.assign(row("td", ...cells, show), { className: `row-${verdict}` });
    };
    const skipped = make("details", {}, make("summary", {}, `Skipped files: ${String(table.skipped.length)}`), ...table.skipped.map((text) => make("p", {}, text)));
    const grid = table.rows.length > 0 && make("table", {}, row("th", ...table.header, ""), ...table.rows.map(line));
    fill(matches, make("h2", {}, table.headline), grid, make("p", { className: "quiet" }, table.remarks.join(" ")), table.skipped.length > 0 && skipped);
  };

  /**
   * @param {string} role
   * @param {HTMLSelectElement} pick
   * @returns {Promise<void>}
   */
  const generate = async (role, pick) => {
    const projected = /** @type {{ bpmn: string; reasons: string[] }} */ (await (await work("project", { choreography: choreography.value, role }, actions)).json());
    const suggestion = `${choreography.value.replace(/[^/]*$/, "")}${role.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.bpmn`;
    const path = await askForName(`Save the skeleton for ${role} as:`, suggestion, (name) => save(name, projected.bpmn));
    if (!path) return;
    fill(pick, ...choice(role, options(role, await list())).children);
    pick.value = path;
    const warning = projected.reasons.length > 0 && `Skeletons alone do not conform to this choreography. ${projected.reasons.join(" ")}`;
    fill(actions, notice(`Saved ${path}. `, warning));
  };

  const rows = [...picks].map(([role, pick]) => row("td", role, pick, button("Generate a skeleton", actions, () => generate(role, pick))));
  return make(
    "div",
    {},
    bar(labelled("Choreography", choreography)),
    make("table", {}, row("th", "Role", "Process", ""), ...rows),
    bar(button("Compose and check", output, compose, "primary"), button("Try every combination", matches, findMatches)),
    matches,
    actions,
    output,
  );
}
