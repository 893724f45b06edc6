// The problem as a form.

import { element } from "../dom.js";
import { isObject, write } from "../json.js";
import { Field } from "./field.js";
import { List } from "./list.js";
import { Objective, isPlainObjective } from "./objective.js";
import { pasteBox } from "./paste.js";
import { SECTIONS } from "./sections.js";
import { Sweep } from "./sweep.js";

const QUESTIONS = {
  outputs: { label: "Outputs", kind: "words", placeholder: "definitions to show, such as risk, cost" },
  sensitivity: { label: "Sensitivity", kind: "words", placeholder: "numbers under Data whose effect to show" },
};
const OWN_KEYS = ["title", "objective", "scenarios", ...Object.keys(QUESTIONS), ...SECTIONS.map(({ key }) => key)];
const MOST_ROWS = 300;

/** Why the form cannot show `problem` without losing something, or null if it can. */
export function obstacle(problem) {
  if (!isObject(problem)) return "The text is not a plain JSON object";
  if ("functions" in problem) return "This problem is written as the arguments of lsgrg2";
  const fits =
    Object.keys(problem).every((key) => OWN_KEYS.includes(key) || !OWN_KEYS.includes(key.toLowerCase())) &&
    (!problem.objective || isPlainObjective(problem.objective)) &&
    SECTIONS.every(({ key, layout }) => !problem[key] || layout.fits(problem[key]));
  if (!fits) return "This problem is laid out in a way that the form cannot show";
  const rows = SECTIONS.reduce((sum, { key }) => sum + Object.keys(problem[key] ?? {}).length, 0);
  return rows > MOST_ROWS ? `This problem has more than ${MOST_ROWS} entries` : null;
}

export class Form {
  #title;
  #objective;
  #lists;
  #questions;
  #sweep;
  #otherFields = {};

  constructor(container, onInput, onTable) {
    const each = (entries, make) => Object.fromEntries(entries.map(([key, look]) => [key, make(look)]));
    this.#title = new Field({ label: "Title", kind: "text", placeholder: "Title" }, "", onInput);
    this.#objective = new Objective(onInput);
    this.#questions = each(Object.entries(QUESTIONS), (look) => new Field(look, undefined, onInput));
    this.#lists = each(
      SECTIONS.map((section) => [section.key, section]),
      (section) => new List(section, onInput),
    );

    const { variables, constraints, definitions, parameters, options } = this.#lists;
    const numbers = () => (parameters.entry()[1]?.entries ?? []).filter(([, value]) => typeof value === "number");
    this.#sweep = new Sweep(numbers, onInput);
    parameters.node.append(pasteBox(parameters.node, onTable));
    const questions = element(
      "section",
      { class: "list questions" },
      element("header", {}, element("h3", {}, "Also report")),
      Object.entries(this.#questions).map(([key, { node }]) =>
        element("div", { class: "row" }, element("span", { class: "word" }, key), node),
      ),
    );
    container.append(
      element("div", { class: "row title" }, this.#title.node),
      ...[variables, this.#objective, constraints, definitions, parameters, this.#sweep].map(({ node }) => node),
      questions,
      options.node,
    );
  }

  load(problem) {
    this.#title.value = problem.title;
    this.#objective.load(problem.objective);
    for (const list of Object.values(this.#lists)) list.load(problem);
    for (const [key, field] of Object.entries(this.#questions)) field.value = problem[key];
    this.#sweep.load(problem.scenarios);
    this.#otherFields = Object.fromEntries(Object.entries(problem).filter(([key]) => !OWN_KEYS.includes(key)));
  }

  get text() {
    const entries = Object.values(this.#lists).map((list) => list.entry());
    const { parameters, variables, definitions, constraints, options } = Object.fromEntries(entries);
    return write({
      title: this.#title.value,
      parameters,
      variables,
      definitions,
      objective: this.#objective.json,
      constraints,
      outputs: this.#questions.outputs.value,
      sensitivity: this.#questions.sensitivity.value,
      scenarios: this.#sweep.scenarios,
      options,
      ...this.#otherFields,
    });
  }

  /** Show each fault at its field, and return those that have none. */
  showFaults(faults) {
    const parts = [this.#objective, ...Object.values(this.#lists)];
    const single = Object.entries({ title: this.#title, ...this.#questions }).map(([key, field]) => [`/${key}`, field]);
    for (const field of [...single.map(([, field]) => field), ...parts.flatMap((part) => part.fields)])
      field.clearFault();
    const places = new Map([...single, ...parts.flatMap((part) => part.places())]);
    return faults.filter((fault) => {
      let place = fault.pointer ?? "";
      while (place && !places.has(place)) place = place.slice(0, Math.max(0, place.lastIndexOf("/")));
      const field = places.get(place);
      if (!field?.node.checkVisibility() || field.hasFault) return true;
      field.showFault(fault);
      return false;
    });
  }
}
