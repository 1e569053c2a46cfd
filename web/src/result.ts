// A check, shown with the report's own drawing, and what can be had beside it.

import type { Listing, Pair, Report } from "./api.js";
import { work } from "./api.js";
import { asOptions, attempt, bar, button, choice, download, fault, fill, labelled, make } from "./dom.js";
import { attachSteppers } from "./stepper.js";

const SIDES = ["choreography", "collaboration"];

export function mapPathOf(collaboration: string): string {
  return collaboration.replace(/\.[^./]*$/, ".map.toml");
}

/** The map file that lies beside a collaboration, if there is one. */
export function mapOf(listing: Listing, collaboration: string): string | undefined {
  return listing.maps.find((path) => path === mapPathOf(collaboration));
}

export async function showCheck(output: Element, pair: Pair): Promise<Report> {
  const own = make("div", {});
  fill(output, own);
  const { report, html } = (await (await work("check", { ...pair, format: "view" }, own)).json()) as { report: Report; html: string };
  // The server's templates have escaped every name in this markup.
  own.innerHTML = html;
  attachSteppers(own);
  own.querySelector(".verdicts")?.after(extras(pair));
  return report;
}

function extras(pair: Pair): HTMLElement {
  const output = make("div", {});
  const reduce = choice("Reduction", asOptions(["branching", "confluence", "none"]));
  const system = async (side: string, format: string, status: Element): Promise<Blob> => {
    const [model, against] = side === "choreography" ? [pair.choreography, pair.collaboration] : [pair.collaboration, pair.choreography];
    const order = { model, against, map: pair.map, align: pair.align, diagrams: [side], reduce: reduce.value, format };
    return (await work("lts", order, status)).blob();
  };
  const figure = (side: string): HTMLElement => {
    const picture = make("div", { className: "picture" });
    picture.addEventListener("click", () => picture.classList.toggle("zoomed"));
    system(side, "svg", picture).then(
      (svg) => {
        fill(picture, make("img", { src: URL.createObjectURL(svg), alt: `The system of the ${side}` }));
      },
      (error: unknown) => {
        fill(picture, fault(error));
      },
    );
    return make("figure", {}, make("figcaption", {}, `The ${side}`), picture);
  };
  const showSystems = (): Promise<void> => {
    fill(output, make("div", { className: "systems" }, ...SIDES.map(figure)));
    return Promise.resolve();
  };
  reduce.addEventListener("change", () => {
    if (output.hasChildNodes()) attempt(output, showSystems);
  });
  const saveSystem = (side: string): HTMLElement =>
    button(`Download ${side}.aut`, output, async () => {
      download(`${side}.aut`, await system(side, "aut", output));
    });
  const saveReport = button("Download the report", output, async () => {
    download("report.html", await (await work("check", { ...pair, format: "html" }, output)).blob());
  });
  const tools = bar(saveReport, button("Show the transition systems", output, showSystems), ...SIDES.map(saveSystem), labelled("Reduction", reduce));
  return make("details", {}, make("summary", {}, "Report and transition systems"), tools, output);
}
