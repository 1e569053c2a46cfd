// A check, shown with the report's own drawing, and what can be had beside it.

/** @import { Listing, Pair, Report } from "./api.js" */
import { work } from "./api.js";
import { asOptions, attempt, bar, button, choice, download, fault, fill, labelled, make } from "./dom.js";
import { attachSteppers } from "./stepper.js";

const SIDES = ["choreography", "collaboration"];

/**
 * @param {string} collaboration
 * @returns {string}
 */
export function mapPathOf(collaboration) {
  return collaboration.replace(/\.[^./]*$/, ".map.toml");
}

/**
 * The map file that lies beside a collaboration, if there is one.
 * @param {Listing} listing
 * @param {string} collaboration
 * @returns {string | undefined}
 */
export function mapOf(listing, collaboration) {
  return listing.maps.find((path) => path === mapPathOf(collaboration));
}

/**
 * @param {Element} output
 * @param {Pair} pair
 * @returns {Promise<Report>}
 */
export async function showCheck(output, pair) {
  const own = make("div", {});
  fill(output, own);
  const { report, html } = /** @type {{ report: Report; html: string }} */ (await (await work("check", { ...pair, format: "view" }, own)).json());
  // The server's templates have escaped every name in this markup.
  own.innerHTML = html;
  attachSteppers(own);
  own.querySelector(".verdicts")?.after(extras(pair));
  return report;
}

/**
 * @param {Pair} pair
 * @returns {HTMLElement}
 */
function extras(pair) {
  const output = make("div", {});
  const reduce = choice("Reduction", asOptions(["branching", "confluence", "none"]));
  /**
   * @param {string} side
   * @param {string} format
   * @param {Element} status
   * @returns {Promise<Blob>}
   */
  const system = async (side, format, status) => {
    const [model, against] = side === "choreography" ? [pair.choreography, pair.collaboration] : [pair.collaboration, pair.choreography];
    const order = { model, against, map: pair.map, align: pair.align, diagrams: [side], reduce: reduce.value, format };
    return (await work("lts", order, status)).blob();
  };
  /**
   * @param {string} side
   * @returns {HTMLElement}
   */
  const figure = (side) => {
    const picture = make("div", { className: "picture" });
    picture.addEventListener("click", () => picture.classList.toggle("zoomed"));
    system(side, "svg", picture).then(
      (svg) => {
        fill(picture, make("img", { src: URL.createObjectURL(svg), alt: `The system of the ${side}` }));
      },
      (/** @type {unknown} */ error) => {
        fill(picture, fault(error));
      },
    );
    return make("figure", {}, make("figcaption", {}, `The ${side}`), picture);
  };
  /** @returns {Promise<void>} */
  const showSystems = () => {
    fill(output, make("div", { className: "systems" }, ...SIDES.map(figure)));
    return Promise.resolve();
  };
  reduce.addEventListener("change", () => {
    if (output.hasChildNodes()) attempt(output, showSystems);
  });
  /**
   * @param {string} side
   * @returns {HTMLElement}
   */
  const saveSystem = (side) =>
    button(`Download ${side}.aut`, output, async () => {
      download(`${side}.aut`, await system(side, "aut", output));
    });
  const saveReport = button("Download the report", output, async () => {
    download("report.html", await (await work("check", { ...pair, format: "html" }, output)).blob());
  });
  const tools = bar(saveReport, button("Show the transition systems", output, showSystems), ...SIDES.map(saveSystem), labelled("Reduction", reduce));
  return make("details", {}, make("summary", {}, "Report and transition systems"), tools, output);
}
