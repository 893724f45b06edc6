// The problem pane: a form and a JSON view of one text, checked by the service as it is typed.

import { byId, element, tabs } from "../dom.js";
import { count } from "../format.js";
import { parse } from "../json.js";
import { Checker } from "./checker.js";
import { Form, obstacle } from "./form.js";
import { marked } from "./marks.js";

const TYPING_PAUSE_MS = 300;
const EXCERPT_REACH = 35;

function valueAt(problem, pointer) {
  const steps = pointer.split("/").slice(1);
  return steps.reduce((value, step) => value?.[step.replaceAll("~1", "/").replaceAll("~0", "~")], problem);
}

function faultItem({ pointer, message, column }, problem) {
  const formula = column && valueAt(problem, pointer);
  const excerpt = typeof formula === "string" && element("pre", {}, marked(formula, column, EXCERPT_REACH));
  return element("li", { class: "error" }, pointer && element("code", {}, pointer), " ", message, excerpt);
}

function summary({ outline, error }) {
  if (outline) return `${count(outline.x.length, "variable")}, ${count(outline.g.length - 1, "constraint")}`;
  if (error.status === 401) return "This service needs a valid API key";
  return [400, 422].includes(error.status) ? count(error.faults.length, "error") : "Not checked";
}

export class Editor {
  #json = byId("json");
  #form;
  #checker = new Checker();
  #selectView = tabs(byId("views"), (tab) => this.#showView(tab.id === "form-tab"));
  #onEdit;
  #timer;
  #checked = null;

  /** The text is what gets solved, exactly as it stands: the service reads more than JSON.parse does. */
  text = "{}";

  /** A .nl file that is solved in place of the text, which then holds only its options. */
  file;

  /** `onEdit` gets the text after each change by the user, and `onTable` the tables that they paste. */
  constructor(onEdit, onTable) {
    this.#onEdit = onEdit;
    this.#form = new Form(byId("form"), () => this.#edited(this.#form.text), onTable);
    this.#json.addEventListener("input", () => this.#edited(this.#json.value));
    this.#selectView(0);
  }

  load({ text, file }) {
    const prefersJson = byId("form-view").hidden && !obstacle(parse(this.text));
    this.#changed(text);
    this.file = file;
    byId("form").classList.toggle("options-only", Boolean(file));
    byId("file-notice").hidden = !file;
    byId("file-name").textContent = file?.name ?? "";
    byId("paste-note").textContent = "";
    this.#selectView(prefersJson || obstacle(parse(text)) ? 1 : 0);
    this.check();
  }

  async check() {
    clearTimeout(this.#timer);
    const { text, file } = this;
    const checked = await this.#checker.check({ text, file });
    if (text === this.text && file === this.file) {
      this.#checked = checked;
      this.#showCheck();
    }
    return checked;
  }

  revealFault() {
    const field = byId("form-view").hidden ? null : byId("form").querySelector("[aria-invalid]");
    field?.focus();
    (field ?? byId("faults").querySelector(".error"))?.scrollIntoView({ block: "center" });
  }

  #changed(text) {
    this.text = text;
    this.#checked = null;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.check(), TYPING_PAUSE_MS);
  }

  #edited(text) {
    this.#changed(text);
    this.#onEdit(text);
  }

  #showView(isForm) {
    byId("form-view").hidden = !isForm;
    byId("json-view").hidden = isForm;
    if (isForm) this.#fillForm();
    else this.#json.value = this.text;
    this.#showCheck();
  }

  #fillForm() {
    const problem = parse(this.text);
    const reason = obstacle(problem);
    byId("form").hidden = reason !== null;
    byId("form-notice").hidden = reason === null;
    if (reason) byId("form-notice").textContent = `${reason}, so edit it in the JSON view.`;
    // Text that came from the form is not read back, since parsing would drop one of two rows with the same name.
    else if (this.text !== this.#form.text) this.#form.load(problem);
  }

  #showCheck() {
    const { outline, error } = this.#checked ?? {};
    const faults = error?.faults ?? [];
    const unplaced = byId("form-view").hidden || byId("form").hidden ? faults : this.#form.showFaults(faults);
    // A fault in a sweep comes once for each of its scenarios.
    const isEcho = ({ pointer, message }, index) =>
      pointer?.startsWith("/scenarios/") && message === unplaced[index - 1]?.message;
    const problem = unplaced.length ? parse(this.text) : undefined;
    byId("faults").replaceChildren(
      ...unplaced.filter((fault, index) => !isEcho(fault, index)).map((fault) => faultItem(fault, problem)),
      ...(outline?.warnings ?? []).map((warning) => element("li", { class: "warning" }, warning)),
    );
    byId("check").textContent = this.#checked ? summary(this.#checked) : "";
    byId("check").classList.toggle("error", error !== undefined);
  }
}
