// A check, shown with the report's own drawing, and what can be had beside it.

/** @import { File } from "./api.js" */
/** @import { Side } from "./listing.js" */
/** @import { Problem } from "./problems.js" */
import { currentAddress, remember } from "./address.js";
import { isRefusal, work } from "./api.js";
import { asOptions, attempt, bar, button, choice, download, fill, labelled, make } from "./dom.js";
import { otherSide, SIDES } from "./listing.js";
import { attachSteppers } from "./stepper.js";

/**
 * @typedef {object} Pair
 * @property {File} choreography
 * @property {File | File[]} collaboration A list is the processes of one folder.
 * @property {string[]} [diagrams]
 * @property {string} [map]
 * @property {boolean} [align]
 * @property {boolean} [allow_open]
 * @property {string[]} [relations]
 * @property {string} [engine]
 * @property {string} [network]
 * @property {string} [observe]
 */

/** @typedef {Record<"messages" | "findings" | Side, string[]>} Keys What accepts a finding in a map file. */

/**
 * @typedef {object} Report
 * @property {boolean} well_composed
 * @property {Record<string, { verdict: string, code?: string }>} relations
 * @property {object[]} [doubts]
 * @property {{ network: string | null, observe: string | null }} [holds_under]
 * @property {Partial<Report>} [provisional] For a lone process it is a report on roles.
 */

/**
 * @template R
 * @typedef {object} Shown An answer in the format `view`.
 * @property {string} verdict
 * @property {string} headline
 * @property {R} report
 * @property {Problem[]} problems
 * @property {{ text: string, accept: Keys }[]} accepted The accepted entries of the map, stale ones too.
 * @property {string} html
 */

/**
 * @param {Report} report
 * @returns {boolean}
 */
export function isStoppedByNames({ relations }) {
  return Object.values(relations).some(({ code }) => code === "names");
}

/**
 * @template R
 * @param {Element} output
 * @param {string} route
 * @param {object} order
 * @returns {Promise<Shown<R>>}
 */
export async function showResult(output, route, order) {
  const own = make("div", {});
  fill(output, own);
  const shown = /** @type {Shown<R>} */ (await (await work(route, { ...order, format: "view" }, own)).json());

  // The server's templates have escaped every name in this markup.
  own.innerHTML = shown.html;
  own.dataset.verdict = shown.verdict;
  attachSteppers(own);
  return shown;
}

/**
 * @param {Element} output
 * @param {Pair} pair
 * @returns {Promise<Shown<Report>>}
 */
export async function showCheck(output, pair) {
  const own = make("div", {});
  fill(output, own);
  /** @type {Shown<Report>} */
  const shown = await showResult(own, "check", pair);
  own.append(reportDownload("check", pair), systems(pair));
  return shown;
}

/**
 * @param {string} route
 * @param {object} order
 * @returns {HTMLElement}
 */
export function reportDownload(route, order) {
  const status = make("div", {});
  const saveReport = button("Download the report", status, async () => {
    download("report.html", await (await work(route, { ...order, format: "html" }, status)).blob());
  });
  return make("div", {}, bar(saveReport), status);
}

/**
 * @param {Pair} pair
 * @returns {HTMLElement}
 */
function systems(pair) {
  const { asked } = currentAddress();
  const output = make("div", {});
  const reduce = choice("Reduction", asOptions(["branching", "confluence", "none"]), asked.get("reduce"));

  const showSystems = () => {
    remember({ systems: "1" });
    fill(output, make("div", { className: "systems" }, ...SIDES.map((side) => systemFigure(pair, side, reduce.value))));
    return Promise.resolve();
  };
  reduce.addEventListener("change", () => {
    remember({ reduce: reduce.value });
    if (output.hasChildNodes()) attempt(output, showSystems);
  });

  const saveSystem = (/** @type {Side} */ side) =>
    button(`Download ${side}.aut`, output, async () => {
      download(`${side}.aut`, await system(pair, side, { reduce: reduce.value, format: "aut" }, output));
    });

  const tools = bar(button("Show the transition systems", output, showSystems), ...SIDES.map(saveSystem), labelled("Reduction", reduce));
  const details = make("details", { open: asked.has("systems") }, make("summary", {}, "Transition systems"), tools, output);
  details.addEventListener("toggle", () => {
    if (details.isConnected) remember({ systems: details.open && output.hasChildNodes() ? "1" : undefined });
  });
  if (details.open) attempt(output, showSystems);
  return details;
}

/**
 * @param {Pair} pair
 * @param {Side} side
 * @param {{ reduce: string, format: string }} form
 * @param {Element} status
 * @returns {Promise<Blob>}
 */
async function system(pair, side, form, status) {
  const diagrams = [side, ...(pair.diagrams ?? [])];
  const { map, align, network, observe } = pair;
  const order = { model: pair[side], against: pair[otherSide(side)], map, align, network, observe, diagrams, ...form };
  try {
    return await (await work("lts", order, status)).blob();
  } catch (error) {
    if (!isRefusal(error) || error.kind !== "limit") throw error;
    // The server's remedy is for the command line.
    const way = form.reduce === "branching" ? [] : ['Set Reduction to "branching".'];
    throw Object.assign(error, { message: [...error.faults.map(({ text }) => `${text}.`), ...way].join(" ") });
  }
}

/**
 * @param {Pair} pair
 * @param {Side} side
 * @param {string} reduce
 * @returns {HTMLElement}
 */
function systemFigure(pair, side, reduce) {
  const picture = make("div", { className: "picture" });
  picture.addEventListener("click", () => picture.classList.toggle("zoomed"));
  attempt(picture, async () => {
    const svg = await system(pair, side, { reduce, format: "svg" }, picture);
    fill(picture, make("img", { src: URL.createObjectURL(svg), alt: `The system of the ${side}` }));
  });
  return make("figure", {}, make("figcaption", {}, `The ${side}`), picture);
}
