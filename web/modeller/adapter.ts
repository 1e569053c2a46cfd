// One face for both modellers. They are bundled apart, since chor-js needs an older bpmn-js.

import type { Editor } from "../src/draft.js";

/** Clear of the palette, and with room for a menu. */
const MARGIN = 110;
const LEAST_SCALE = 0.7;

interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** A connection has waypoints in place of a box. */
interface Drawn extends Partial<Box> {
  waypoints?: { x: number; y: number }[];
}

interface Canvas {
  viewbox(box?: Box): Box & { outer: { width: number; height: number } };
  restoreFocus?(): void;
  findRoot?(element: Drawn): unknown;
  setRootElement(root: unknown): void;
  zoom(level: number | "fit-viewport", centre?: "auto"): number;
  scroll(delta: { dx: number; dy: number }): unknown;
  addMarker(element: string, marker: string): void;
  removeMarker(element: string, marker: string): void;
}

export interface Modeller {
  importXML(xml: string): Promise<{ warnings?: { message: string }[] }>;
  saveXML(options: { format: boolean }): Promise<{ xml?: string }>;
  get(service: string): unknown;
  on(event: string, listener: () => void): void;
  destroy(): void;
}

/** `afterImport` runs before the diagram is fitted into the canvas. */
export function adapt(modeller: Modeller, afterImport?: () => Promise<void>): Editor {
  const canvas = modeller.get("canvas") as Canvas;
  const registry = modeller.get("elementRegistry") as { get(id: string): Drawn | undefined };
  const selection = modeller.get("selection") as { select(elements: Drawn[]): void };
  const typing = modeller.get("directEditing") as { complete(): void };
  // The newer bpmn-js hears keys only while its canvas has the focus, which a click on a menu takes away.
  modeller.on("commandStack.changed", () => {
    canvas.restoreFocus?.();
  });
  let marked: string[] = [];
  return {
    async open(xml: string): Promise<string[]> {
      const { warnings } = await modeller.importXML(xml);
      await afterImport?.();
      // A margin keeps the diagram clear of the palette.
      canvas.zoom(0.86 * canvas.zoom("fit-viewport", "auto"), "auto");
      canvas.scroll({ dx: 50, dy: 0 });
      return (warnings ?? []).map((warning) => warning.message);
    },
    async toXml(): Promise<string> {
      const { xml } = await modeller.saveXML({ format: true });
      if (!xml) throw new Error("The modeller gave no file, so nothing is saved.");
      return xml;
    },
    finishTyping(): void {
      typing.complete();
    },
    reveal(elements: string[]): void {
      const drawn = elements.flatMap((id) => registry.get(id) ?? []);
      if (!drawn[0]) return;
      bringIntoView(canvas, drawn[0], drawn);
      selection.select(drawn);
    },
    mark(elements: string[]): void {
      const isDrawn = (id: string): boolean => Boolean(registry.get(id));
      for (const id of marked.filter(isDrawn)) canvas.removeMarker(id, "at-fault");
      marked = elements.filter(isDrawn);
      for (const id of marked) canvas.addMarker(id, "at-fault");
    },
    onChange(listener: () => void): void {
      modeller.on("commandStack.changed", listener);
    },
    destroy(): void {
      // The older bpmn-js fails if it is destroyed while a change of view is pending.
      setTimeout(() => {
        modeller.destroy();
      }, 1000);
    },
  };
}

/** All of them if their labels can then still be read, and else the first. Nothing is magnified. */
function bringIntoView(canvas: Canvas, first: Drawn, all: Drawn[]): void {
  // The newer bpmn-js gives the inside of a collapsed sub-process a canvas of its own.
  const root = canvas.findRoot?.(first);
  if (root) canvas.setRootElement(root);

  const { outer } = canvas.viewbox();
  const scaleFor = (box: Box): number => Math.min(1, outer.width / (box.width + 2 * MARGIN), outer.height / (box.height + 2 * MARGIN));
  const whole = boxAround(all.filter((element) => canvas.findRoot?.(element) === root));
  const box = scaleFor(whole) >= LEAST_SCALE ? whole : boxAround([first]);

  const scale = Math.max(LEAST_SCALE, scaleFor(box));
  const [width, height] = [outer.width / scale, outer.height / scale];
  canvas.viewbox({ x: box.x + (box.width - width) / 2, y: box.y + (box.height - height) / 2, width, height });
}

function boxAround(elements: Drawn[]): Box {
  const points = elements.flatMap(({ x = 0, y = 0, width = 0, height = 0, waypoints }) => waypoints ?? [{ x, y }, { x: x + width, y: y + height }]);
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  return { x, y, width: Math.max(...xs) - x, height: Math.max(...ys) - y };
}
