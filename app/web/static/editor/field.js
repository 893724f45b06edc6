// One input of the form, which can show an error.

import { element } from "../dom.js";
import { readValue, readWords, showValue, showWords } from "./cells.js";
import { marked } from "./marks.js";

// Longer text is not mirrored: it is data, whose layout would slow every keystroke.
const MIRRORED_LENGTH = 5000;
let errorsShown = 0;

export class Field {
  #kind;
  #mirror;
  #error;

  /**
   * `kind` is "text", "formula" (grows with its text), "value" (a number or array), "data" (a value that grows), "words"
   * (a list of them) or "choice" (one of `choices`).
   */
  constructor({ label, kind, placeholder, list, choices }, value, onInput) {
    const grows = ["formula", "data", "words"].includes(kind);
    this.#kind = kind;
    this.input = element(kind === "choice" ? "select" : grows ? "textarea" : "input", {
      "aria-label": label,
      placeholder,
      list,
      rows: grows && 1,
      spellcheck: "false",
      autocapitalize: "off",
      autocomplete: "off",
      oninput: () => {
        this.#reflect();
        onInput();
      },
    });
    if (kind === "choice")
      this.input.append(...[...new Set([...choices, value])].map((word) => element("option", {}, word)));
    // The mirror lies under the input with the same text: it sets the height and carries the mark.
    this.#mirror = grows ? element("div", { class: "mirror", "aria-hidden": "true" }) : null;
    this.node = element(
      "div",
      { class: `field ${kind}`, "data-label": label.split(" ").at(-1) },
      this.#mirror,
      this.input,
    );
    this.value = value;
  }

  get value() {
    const text = this.input.value;
    if (this.#kind === "value" || this.#kind === "data") return readValue(text);
    if (this.#kind === "words") return readWords(text);
    if (text.trim() === "") return undefined;
    // A formula keeps its spaces, so that the columns in errors are those on the screen.
    return this.#kind === "formula" ? text : text.trim();
  }

  set value(value) {
    this.input.value = this.#kind === "words" ? showWords(value) : showValue(value);
    this.#reflect();
  }

  #reflect(column) {
    const text = this.input.value.slice(0, MIRRORED_LENGTH);
    this.#mirror?.replaceChildren(...(column && column <= text.length + 1 ? marked(text, column) : [text]), " ");
  }

  showFault({ message, column }) {
    this.#error = element("p", { class: "hint error", id: `error-${errorsShown++}` }, message);
    this.node.closest(".row").append(this.#error);
    this.input.setAttribute("aria-invalid", "true");
    this.input.setAttribute("aria-describedby", this.#error.id);
    this.#reflect(column);
  }

  get hasFault() {
    return this.input.hasAttribute("aria-invalid");
  }

  clearFault() {
    if (!this.hasFault) return;
    this.#error.remove();
    this.input.removeAttribute("aria-invalid");
    this.input.removeAttribute("aria-describedby");
    this.#reflect();
  }
}
