// The problem as a form.

import { element } from "../dom.js";
import { isObject, write } from "../json.js";
import { Field } from "./field.js";
import { List } from "./list.js";
import { pasteBox } from "./paste.js";
import { SECTIONS } from "./sections.js";

const SENSES = ["minimize", "maximize"];
const OWN_KEYS = ["title", "objective", ...SECTIONS.map(({ key }) => key)];
const MOST_ROWS = 300;

/** Why the form cannot show `problem` without losing something, or null if it can. */
export function obstacle(problem) {
  if (!isObject(problem)) return "The text is not a plain JSON object";
  if ("functions" in problem) return "This problem is written as the arguments of lsgrg2";
  const objectiveKeys = isObject(problem.objective) ? Object.keys(problem.objective) : [];
  const fits =
    Object.keys(problem).every((key) => OWN_KEYS.includes(key) || !OWN_KEYS.includes(key.toLowerCase())) &&
    (!problem.objective || (objectiveKeys.length === 1 && SENSES.includes(objectiveKeys[0]))) &&
    SECTIONS.every(({ key, layout }) => !problem[key] || layout.fits(problem[key]));
  if (!fits) return "This problem is laid out in a way that the form cannot show";
  const rows = SECTIONS.reduce((sum, { key }) => sum + Object.keys(problem[key] ?? {}).length, 0);
  return rows > MOST_ROWS ? `This problem has more than ${MOST_ROWS} entries` : null;
}

export class Form {
  #title;
  #sense;
  #objective;
  #lists;
  #otherFields = {};

  constructor(container, onInput) {
    this.#title = new Field({ label: "Title", kind: "text", placeholder: "Title" }, "", onInput);
    this.#objective = new Field(
      { label: "Objective", kind: "formula", placeholder: "none: only satisfy the constraints" },
      "",
      onInput,
    );
    const senses = SENSES.map((sense) => element("option", {}, sense));
    this.#sense = element("select", { "aria-label": "Goal", onchange: onInput }, senses);
    this.#lists = Object.fromEntries(SECTIONS.map((section) => [section.key, new List(section, onInput)]));

    const { variables, constraints, definitions, parameters, options } = this.#lists;
    parameters.node.append(
      pasteBox((columns) => {
        for (const column of columns) parameters.set(column);
        onInput();
      }),
    );
    const objective = element(
      "section",
      { class: "list objective" },
      element("header", {}, element("h3", {}, "Objective")),
      element("div", { class: "row" }, this.#sense, this.#objective.node),
    );
    const title = element("div", { class: "row title" }, this.#title.node);
    container.append(
      title,
      variables.node,
      objective,
      constraints.node,
      definitions.node,
      parameters.node,
      options.node,
    );
  }

  load(problem) {
    const [sense, formula] = Object.entries(problem.objective || { minimize: "" })[0];
    this.#title.value = problem.title;
    this.#sense.value = sense;
    this.#objective.value = formula;
    for (const list of Object.values(this.#lists)) list.load(problem);
    this.#otherFields = Object.fromEntries(Object.entries(problem).filter(([key]) => !OWN_KEYS.includes(key)));
  }

  get text() {
    const entries = Object.values(this.#lists).map((list) => list.entry());
    const { parameters, variables, definitions, constraints, options } = Object.fromEntries(entries);
    const objective = this.#objective.value && { [this.#sense.value]: this.#objective.value };
    const title = this.#title.value;
    return write({ title, parameters, variables, definitions, objective, constraints, options, ...this.#otherFields });
  }

  /** Show each fault at its field, and return those that have none. */
  showFaults(faults) {
    const lists = Object.values(this.#lists);
    for (const field of [this.#title, this.#objective, ...lists.flatMap((list) => list.fields)]) field.clearFault();
    const places = new Map([
      ["/title", this.#title],
      ["/objective", this.#objective],
      ...lists.flatMap((list) => list.places()),
    ]);
    return faults.filter((fault) => {
      let place = fault.pointer ?? "";
      while (place && !places.has(place)) place = place.slice(0, Math.max(0, place.lastIndexOf("/")));
      const field = places.get(place);
      if (!field || field.hasFault) return true;
      field.showFault(fault);
      return false;
    });
  }
}
