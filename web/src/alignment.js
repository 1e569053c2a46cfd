// Correcting the proposed alignment, and saving it as a map file.

/** @import { File, Pair } from "./api.js" */
import { open, save, work } from "./api.js";
import { askForName, asOptions, attempt, bar, button, choice, fill, make, notice, row } from "./dom.js";
import { mapPathOf } from "./result.js";

/**
 * @typedef {object} Line
 * @property {string} key
 * @property {string} shown
 * @property {string[]} targets
 * @property {string} reason
 * @property {boolean} doubtful
 * @property {number | null} route
 */

/**
 * @typedef {object} Proposed
 * @property {string} map
 * @property {{ participants: Line[]; flows: Line[]; leftovers: string[]; pools: string[]; roles: string[]; routes: string[][] }} proposal
 */

/**
 * What has been settled so far: each pool's roles, and each flow's message or none.
 * @typedef {object} Settled
 * @property {Map<string, string[]>} pools
 * @property {Map<string, string>} flows
 */

/**
 * @param {Settled} parts
 * @returns {File}
 */
function asMapFile({ pools, flows }) {
  // JSON's strings and lists are TOML's too.
  /**
   * @param {[string, unknown][]} table
   * @returns {string}
   */
  const entries = (table) => table.map((entry) => entry.map((part) => JSON.stringify(part)).join(" = ")).join("\n");
  const hidden = [...flows].filter(([, message]) => message === "").map(([key]) => key);
  const messages = [...flows].filter(([, message]) => message !== "");
  return { name: "the corrections", content: `hide = ${JSON.stringify(hidden)}\n[participants]\n${entries([...pools])}\n[messages]\n${entries(messages)}\n` };
}

/**
 * @param {Element} output
 * @param {Pair} pair
 * @param {string} collaboration
 * @param {(path: string) => Promise<void>} useMap
 * @returns {Promise<void>}
 */
export async function showAlignment(output, pair, collaboration, useMap) {
  /** @type {Settled} */
  const settled = { pools: new Map(), flows: new Map() };
  const stored = typeof pair.map === "string" ? { path: pair.map, ...(await open(pair.map, false)) } : undefined;
  const status = make("div", {});
  /**
   * @param {File} [map]
   * @returns {Promise<Proposed>}
   */
  const propose = async (map) =>
    /** @type {Proposed} */ (await (await work("align", { choreography: pair.choreography, collaboration, map }, status)).json());

  /**
   * @param {Proposed} parts
   * @returns {void}
   */
  const show = ({ map, proposal }) => {
    /**
     * @param {string[]} heading
     * @param {HTMLElement[]} rows
     * @returns {HTMLElement}
     */
    const table = (heading, rows) => make("table", {}, row("th", ...heading), ...rows);
    /**
     * @param {string} shown
     * @param {HTMLSelectElement} select
     * @param {Line | undefined} about
     * @param {() => void} settle
     * @returns {HTMLElement}
     */
    const line = (shown, select, about, settle) => {
      select.addEventListener("change", () => {
        settle();
        attempt(status, () => propose(asMapFile(settled)).then(show));
      });
      const reason = `${about?.doubtful ? "Doubtful: " : ""}${about?.reason ?? ""}`.replace("the map file says so", "your choice");
      return Object.assign(row("td", shown, select, reason), { className: about?.doubtful ? "doubtful" : "" });
    };
    const pools = proposal.pools.map((pool) => {
      const about = proposal.participants.find((known) => known.key === pool);
      const select = choice(`Role of ${pool}`, about ? asOptions(proposal.roles) : [["", "(none)"], ...asOptions(proposal.roles)], about?.targets[0]);
      return line(pool, select, about, () => {
        // A flow's message depends on the roles at its ends.
        settled.flows.clear();
        settled.pools.set(pool, [select.value]);
      });
    });
    const flows = proposal.flows.map((flow) => {
      const select = choice(`Message of ${flow.shown}`, [["", "(hidden)"], ...asOptions(proposal.routes[flow.route ?? -1] ?? [])], flow.targets[0]);
      return line(flow.shown, select, flow, () => settled.flows.set(flow.key, select.value));
    });
    /** @returns {Promise<void>} */
    const store = async () => {
      /**
       * @param {string} name
       * @returns {Promise<string>}
       */
      const write = (name) => save(name, map, name === stored?.path ? stored.version : undefined);
      const path = await askForName("Save the map file as:", stored?.path ?? mapPathOf(collaboration), write);
      if (!path) return;
      fill(output, notice(`Saved ${path}.`));
      await useMap(path);
    };
    const leftovers = proposal.leftovers.map((text) => make("p", { className: "quiet" }, `Left over: ${text}.`));
    const tables = [table(["Pool", "Plays", "Why"], pools), table(["Flow", "Stands for", "Why"], flows)];
    fill(output, make("h2", {}, "What stands for what"), ...tables, ...leftovers, bar(button("Save the map and check", status, store, "primary")), status);
  };

  fill(output, status);
  const first = await propose(pair.map);
  // Corrections add to a stored map, so its entries are settled from the start.
  /**
   * @param {Line} line
   * @returns {boolean}
   */
  const isStated = (line) => line.reason === "the map file says so";
  settled.pools = new Map(first.proposal.participants.filter(isStated).map((line) => [line.key, line.targets]));
  settled.flows = new Map(first.proposal.flows.filter(isStated).map((line) => [line.key, line.targets[0] ?? ""]));
  show(first);
}
