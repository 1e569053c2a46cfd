// Building the page. Strings become text nodes, so names from diagrams stay text.

/** @typedef {Node | string | false | null | undefined} Content */

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {Content[]} content
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties, ...content) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...content);
  return element;
}

/**
 * @param {Element} element
 * @param {Content[]} content
 * @returns {void}
 */
export function fill(element, ...content) {
  element.replaceChildren(...content.flatMap((item) => (item ? [item] : [])));
}

/**
 * @param {Content[]} content
 * @returns {HTMLElement}
 */
export function bar(...content) {
  return make("div", { className: "bar" }, ...content);
}

/**
 * A limit is no fault of the diagrams: it leaves the question undecided.
 * @param {unknown} error
 * @returns {HTMLElement}
 */
export function fault(error) {
  if (error instanceof Error && "kind" in error && error.kind === "limit") {
    const undecided = make("div", { className: "fault limit", role: "alert" }, `Undecided: ${error.message}`);
    undecided.dataset.verdict = "undecided";
    return undecided;
  }
  return make("div", { className: "fault", role: "alert" }, error instanceof Error ? error.message : String(error));
}

/**
 * @param {string} path
 * @returns {HTMLElement}
 */
export function missingFile(path) {
  return fault(`There is no file ${path}. It may have been renamed or removed.`);
}

/**
 * @param {Content[]} content
 * @returns {HTMLElement}
 */
export function notice(...content) {
  return make("div", { className: "notice", role: "status" }, ...content);
}

/**
 * A line that says where things stand, with the buttons that lead on.
 * @param {string} text
 * @param {Content[]} buttons
 * @returns {HTMLElement}
 */
export function wayOn(text, ...buttons) {
  return make("div", { className: "notice way-on" }, make("span", { role: "status" }, text), ...buttons);
}

/**
 * Runs `action`, and shows in `output` why it failed, if it does.
 * @param {Element} output
 * @param {() => Promise<void>} action
 * @returns {void}
 */
export function attempt(output, action) {
  action().catch((/** @type {unknown} */ error) => {
    fill(output, fault(error));
  });
}

/**
 * @param {string} text
 * @param {Element} output
 * @param {() => Promise<void>} action
 * @param {string} [className]
 * @returns {HTMLButtonElement}
 */
export function button(text, output, action, className = "") {
  const element = make("button", { type: "button", className }, text);
  element.addEventListener("click", () => {
    element.disabled = true;
    attempt(output, () => action().finally(() => (element.disabled = false)));
  });
  return element;
}

/**
 * Each option is a value and its text. A chosen value that is no option becomes one, so that none stands in for it.
 * @param {string} name
 * @param {[string, string][]} options
 * @param {string | null} [chosen]
 * @returns {HTMLSelectElement}
 */
export function choice(name, options, chosen) {
  const isMissing = chosen && !options.some(([value]) => value === chosen);
  const all = isMissing ? [[chosen, `${chosen} (missing)`], ...options] : options;
  const entries = all.map(([value, text]) => make("option", { value, selected: value === chosen }, text));
  return make("select", { ariaLabel: name }, ...entries);
}

/**
 * @param {string[]} values
 * @returns {[string, string][]}
 */
export function asOptions(values) {
  return values.map((value) => [value, value]);
}

/**
 * @param {string} text
 * @param {HTMLElement} control
 * @returns {HTMLElement}
 */
export function labelled(text, control) {
  const isBox = control instanceof HTMLInputElement && control.type === "checkbox";
  return isBox ? make("label", {}, control, ` ${text}`) : make("label", {}, `${text} `, control);
}

/**
 * @param {"td" | "th"} tag
 * @param {Content[]} cells
 * @returns {HTMLTableRowElement}
 */
export function row(tag, ...cells) {
  return make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
}

/**
 * @param {string} name
 * @param {Blob} content
 * @returns {void}
 */
export function download(name, content) {
  const href = URL.createObjectURL(content);
  make("a", { href, download: name }).click();
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60_000);
}

/**
 * @param {string} text
 * @param {string} href
 * @returns {HTMLAnchorElement}
 */
export function linkButton(text, href) {
  return make("a", { className: "button", href }, text);
}
