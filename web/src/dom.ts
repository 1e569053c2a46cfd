// Building the page. Strings become text nodes, so names from diagrams stay text.

export type Content = Node | string | false | null | undefined;

export function make<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<HTMLElementTagNameMap[K]>,
  ...content: Content[]
): HTMLElementTagNameMap[K] {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...content);
  return element;
}

export function fill(element: Element, ...content: Content[]): void {
  element.replaceChildren(...content.filter((item): item is Node | string => Boolean(item)));
}

export function bar(...content: Content[]): HTMLElement {
  return make("div", { className: "bar" }, ...content);
}

export function fault(error: unknown): HTMLElement {
  return make("div", { className: "fault", role: "alert" }, error instanceof Error ? error.message : String(error));
}

export function notice(...content: Content[]): HTMLElement {
  return make("div", { className: "notice", role: "status" }, ...content);
}

/** Runs `action`, and shows in `output` why it failed, if it does. */
export function attempt(output: Element, action: () => Promise<void>): void {
  action().catch((error: unknown) => {
    fill(output, fault(error));
  });
}

export function button(text: string, output: Element, action: () => Promise<void>, className: string = ""): HTMLButtonElement {
  const element = make("button", { type: "button", className }, text);
  element.addEventListener("click", () => {
    element.disabled = true;
    attempt(output, () => action().finally(() => (element.disabled = false)));
  });
  return element;
}

/** Each option is a value and its text. */
export function choice(name: string, options: [string, string][], chosen?: string | null): HTMLSelectElement {
  const entries = options.map(([value, text]) => make("option", { value, selected: value === chosen }, text));
  return make("select", { ariaLabel: name }, ...entries);
}

export function asOptions(values: string[]): [string, string][] {
  return values.map((value) => [value, value]);
}

export function labelled(text: string, control: HTMLElement): HTMLElement {
  const isBox = control instanceof HTMLInputElement && control.type === "checkbox";
  return isBox ? make("label", {}, control, ` ${text}`) : make("label", {}, `${text} `, control);
}

export function row(tag: "td" | "th", ...cells: Content[]): HTMLTableRowElement {
  return make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
}

/** Resolves to the value of the button that closed it. */
export function showDialog(...content: Content[]): Promise<string> {
  const dialog = make("dialog", {}, make("form", { method: "dialog" }, ...content));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    });
  });
}

/** Asks for a file name until `use` accepts one, and resolves to that. Null if the user gives up. */
export async function askForName(question: string, suggestion: string, use: (path: string) => Promise<unknown>): Promise<string | null> {
  const input = make("input", { value: suggestion, required: true, ariaLabel: "File name" });
  const buttons = bar(make("button", { value: "ok", className: "primary" }, "OK"), make("button", { formNoValidate: true }, "Cancel"));
  let refusal: HTMLElement | null = null;
  while ((await showDialog(make("p", {}, question), input, refusal, buttons)) === "ok") {
    const name = input.value.trim();
    const path = /\.(bpmn2?|xml|toml)$/i.test(name) ? name : name + suggestion.slice(suggestion.lastIndexOf("."));
    try {
      await use(path);
      return path;
    } catch (error) {
      refusal = fault(error);
    }
  }
  return null;
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  make("a", { href, download: name }).click();
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60_000);
}

export function address(view: string, parameters: Record<string, string>): string {
  return `#${view}?${new URLSearchParams(parameters).toString()}`;
}
