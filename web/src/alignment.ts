// Correcting the proposed alignment, and saving it as a map file.

import type { File, Pair } from "./api.js";
import { open, save, work } from "./api.js";
import { askForName, asOptions, attempt, bar, button, choice, fill, make, notice, row } from "./dom.js";
import { mapPathOf } from "./result.js";

interface Line {
  key: string;
  shown: string;
  targets: string[];
  reason: string;
  doubtful: boolean;
  route: number | null;
}

interface Proposed {
  map: string;
  proposal: { participants: Line[]; flows: Line[]; leftovers: string[]; pools: string[]; roles: string[]; routes: string[][] };
}

/** What has been settled so far: each pool's roles, and each flow's message or none. */
interface Settled {
  pools: Map<string, string[]>;
  flows: Map<string, string>;
}

function asMapFile({ pools, flows }: Settled): File {
  // JSON's strings and lists are TOML's too.
  const entries = (table: [string, unknown][]): string => table.map((entry) => entry.map((part) => JSON.stringify(part)).join(" = ")).join("\n");
  const hidden = [...flows].filter(([, message]) => message === "").map(([key]) => key);
  const messages = [...flows].filter(([, message]) => message !== "");
  return { name: "the corrections", content: `hide = ${JSON.stringify(hidden)}\n[participants]\n${entries([...pools])}\n[messages]\n${entries(messages)}\n` };
}

export async function showAlignment(output: Element, pair: Pair, collaboration: string, useMap: (path: string) => Promise<void>): Promise<void> {
  const settled: Settled = { pools: new Map(), flows: new Map() };
  const stored = typeof pair.map === "string" ? { path: pair.map, ...(await open(pair.map, false)) } : undefined;
  const status = make("div", {});
  const propose = async (map?: File): Promise<Proposed> =>
    (await (await work("align", { choreography: pair.choreography, collaboration, map }, status)).json()) as Proposed;

  const show = ({ map, proposal }: Proposed): void => {
    const table = (heading: string[], rows: HTMLElement[]): HTMLElement => make("table", {}, row("th", ...heading), ...rows);
    const line = (shown: string, select: HTMLSelectElement, about: Line | undefined, settle: () => void): HTMLElement => {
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
    const store = async (): Promise<void> => {
      const write = (name: string): Promise<string> => save(name, map, name === stored?.path ? stored.version : undefined);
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
  const isStated = (line: Line): boolean => line.reason === "the map file says so";
  settled.pools = new Map(first.proposal.participants.filter(isStated).map((line) => [line.key, line.targets]));
  settled.flows = new Map(first.proposal.flows.filter(isStated).map((line) => [line.key, line.targets[0] ?? ""]));
  show(first);
}
