// Controls whose value is a choice in the address. A change builds the view again.

/** @import { Choices } from "./address.js" */
import { remember } from "./address.js";
import { attempt, choice, labelled, make } from "./dom.js";

export class Controls {
  #output;
  #refresh;

  /**
   * @param {Element} output Where a failure is shown.
   * @param {() => Promise<void>} refresh
   */
  constructor(output, refresh) {
    this.#output = output;
    this.#refresh = refresh;
  }

  /**
   * @param {Choices} choices
   * @returns {Promise<void>}
   */
  change(choices) {
    remember(choices);
    return this.#refresh();
  }

  /**
   * @param {string} title
   * @param {[string, string][]} options
   * @param {string | undefined} value
   * @param {(value: string) => Choices} choices
   * @returns {HTMLElement}
   */
  select(title, options, value, choices) {
    const control = choice(title, options, value);
    this.#follow(control, "change", () => choices(control.value));
    return labelled(title, control);
  }

  /**
   * @param {string} title
   * @param {boolean} checked
   * @param {(checked: boolean) => Choices} choices
   * @returns {HTMLElement}
   */
  box(title, checked, choices) {
    const control = make("input", { type: "checkbox", checked, ariaLabel: title });
    this.#follow(control, "change", () => choices(control.checked));
    return labelled(title, control);
  }

  /**
   * @param {string} title
   * @param {string} value
   * @param {string} placeholder
   * @param {(value: string) => Choices} choices
   * @returns {HTMLElement}
   */
  text(title, value, placeholder, choices) {
    const control = make("input", { type: "text", value, placeholder, size: 36, ariaLabel: title });
    this.#follow(control, "change", () => choices(control.value.trim()));
    return labelled(title, control);
  }

  /**
   * @param {string} title
   * @param {Choices} choices
   * @returns {HTMLButtonElement}
   */
  button(title, choices) {
    const control = make("button", { type: "button", ariaLabel: title }, title);
    this.#follow(control, "click", () => choices);
    return control;
  }

  /**
   * @param {HTMLElement} control
   * @param {string} event
   * @param {() => Choices} choices
   */
  #follow(control, event, choices) {
    control.addEventListener(event, () => {
      attempt(this.#output, () => this.change(choices()));
    });
  }
}
