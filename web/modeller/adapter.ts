// One face for both modellers. They are bundled apart, since chor-js needs an older bpmn-js.

import type { Editor } from "../src/editor.js";

interface Canvas {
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

export function adapt(modeller: Modeller): Editor {
  const canvas = modeller.get("canvas") as Canvas;
  const registry = modeller.get("elementRegistry") as { get(id: string): unknown };
  let marked: string[] = [];
  return {
    async open(xml: string): Promise<string[]> {
      const { warnings } = await modeller.importXML(xml);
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
