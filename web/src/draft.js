// A file that is open in a modeller. What the modeller writes is never saved: the server takes from it only what the
// author has changed, and applies that to the file's own text.

/** @import { Diagnostic } from "./api.js" */
/** @import { Side } from "./listing.js" */
import { about, post, request } from "./api.js";
import { assetUrl } from "./backend.js";
import { save } from "./disk.js";
import { make } from "./dom.js";

/**
 * What each bundle in web/modeller exports as `createEditor`.
 * @typedef {object} Editor
 * @property {(xml: string) => Promise<string[]>} open Resolves to the importer's warnings.
 * @property {() => Promise<string>} toXml
 * @property {() => void} finishTyping Takes over a label that is still being typed.
 * @property {(elements: string[]) => void} mark
 * @property {(elements: string[]) => void} reveal Selects them, and brings them into view.
 * @property {(listener: () => void) => void} onChange
 * @property {(listener: (diagram: string) => void) => void} [onSwitch] For a modeller whose canvas has a choice of diagrams.
 * @property {() => void} destroy
 */

/**
 * @typedef {object} Snapshot The author's work at one moment.
 * @property {string} xml As the modeller writes it.
 * @property {string} content The file with that work in it.
 * @property {Diagnostic[]} conflicts Why it must not replace the file.
 */

export class Draft {
  /**
   * Fails, and leaves no modeller behind, unless the file could be both read and written.
   * @param {string} path
   * @param {Side} side
   * @param {string} diagram Its id, or its kind.
   * @param {HTMLElement} canvas
   * @returns {Promise<Draft>}
   */
  static async open(path, side, diagram, canvas) {
    const answer = await request(about("edit", path, { diagram }));
    const { bpmn, ...file } = /** @type {{ bpmn: string, original: string, version: string, encoding: string }} */ (await answer.json());

    const editor = await createEditor(side === "choreography" ? "choreography-editor" : "process-editor", canvas);
    try {
      const warnings = await editor.open(bpmn);
      return new Draft({ ...file, path, opened: await editor.toXml() }, editor, warnings);
    } catch (error) {
      editor.destroy();
      throw error;
    }
  }

  #file;
  #version;
  /** What the modeller wrote for the file as it is on disk. */
  #saved;
  #changes = 0;

  /**
   * @param {{ path: string, original: string, opened: string, version: string, encoding: string }} file
   * @param {Editor} editor
   * @param {string[]} warnings
   */
  constructor(file, editor, warnings) {
    this.#file = file;
    this.#version = file.version;
    this.#saved = file.opened;
    this.editor = editor;
    this.warnings = warnings;
    this.isChanged = false;
    editor.onChange(() => {
      this.#changes += 1;
      this.isChanged = true;
    });
  }

  /**
   * It always starts from the file as it was opened, so that an undo brings back all of what it undoes.
   * @returns {Promise<Snapshot>}
   */
  async snapshot() {
    const { path, original, opened } = this.#file;
    const xml = await this.#export();
    if (xml === opened) return { xml, content: original, conflicts: [] };

    const answer = await post("merge", { name: path, original, opened, edited: xml });
    return { xml, .../** @type {{ content: string, conflicts: Diagnostic[] }} */ (await answer.json()) };
  }

  /**
   * A file with no change is not written.
   * @param {Snapshot} snapshot
   */
  async save({ xml, content }) {
    if (xml !== this.#saved) this.#version = await save(this.#file.path, content, { version: this.#version, encoding: this.#file.encoding });
    this.#saved = xml;
    await this.#export();
  }

  /**
   * @param {string} path Its own, if the file has been deleted meanwhile.
   * @param {Snapshot} snapshot
   */
  async saveAsNew(path, { xml, content }) {
    const version = await save(path, content, { encoding: this.#file.encoding, copyOf: this.#file.path });
    if (path !== this.#file.path) return;
    [this.#version, this.#saved] = [version, xml];
    await this.#export();
  }

  /** @returns {string} What the modeller wrote on opening the file. */
  get opened() {
    return this.#file.opened;
  }

  /** An export also notices that the author has undone their changes, or has made more. */
  async #export() {
    const before = this.#changes;
    const xml = await this.editor.toXml();
    this.isChanged = xml !== this.#saved || this.#changes !== before;
    return xml;
  }
}

/**
 * The two modellers use the same class names, so only one's styles are loaded at a time.
 * @param {string} bundle
 * @param {HTMLElement} container
 * @returns {Promise<Editor>}
 */
async function createEditor(bundle, container) {
  const styles = make("link", { rel: "stylesheet", href: assetUrl(`${bundle}.css`) });
  const loaded = new Promise((resolve) => (styles.onload = styles.onerror = resolve));
  container.before(styles);
  const module = /** @type {{ createEditor: (container: HTMLElement) => Editor }} */ (await import(assetUrl(`${bundle}.js`)));
  await loaded;
  return module.createEditor(container);
}
