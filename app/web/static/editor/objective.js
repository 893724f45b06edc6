// The part of the form that holds the objective: a formula to minimize or maximize, or a model to fit.

import { element } from "../dom.js";
import { isObject } from "../json.js";
import { Field } from "./field.js";

const GOALS = ["minimize", "maximize", "fit"];

export function isPlainObjective(objective) {
  if (!isObject(objective)) return false;
  const keys = Object.keys(objective);
  const own = keys.includes("fit") ? ["fit", "to", "sigma"] : keys.slice(0, 1).filter((key) => GOALS.includes(key));
  return keys.length > 0 && keys.every((key) => own.includes(key));
}

export class Objective {
  #goal;
  #formula;
  #to;
  #sigma;
  #fitRows;

  constructor(onInput) {
    const field = (label, kind, placeholder) => new Field({ label, kind, placeholder }, undefined, onInput);
    this.#formula = field("Objective", "formula");
    this.#to = field("Data to fit", "formula", "the measurements, such as y");
    this.#sigma = field("Uncertainty of the data", "data", "optional: the uncertainty of each");
    const onchange = () => {
      this.#adapt();
      onInput();
    };
    const goals = GOALS.map((goal) => element("option", {}, goal));
    this.#goal = element("select", { "aria-label": "Goal", onchange }, goals);
    const row = (lead, { node }) => element("div", { class: "row" }, lead, node);
    const word = (text) => element("span", { class: "word" }, text);
    this.#fitRows = element("div", {}, row(word("to"), this.#to), row(word("sigma"), this.#sigma));
    const header = element("header", {}, element("h3", {}, "Objective"));
    this.node = element("section", { class: "list objective" }, header, row(this.#goal, this.#formula), this.#fitRows);
  }

  get fields() {
    return [this.#formula, this.#to, this.#sigma];
  }

  places() {
    return ["", "/to", "/sigma"].map((place, index) => [`/objective${place}`, this.fields[index]]);
  }

  load(objective) {
    this.#goal.value = GOALS.find((goal) => goal in (objective || {})) ?? "minimize";
    this.#formula.value = objective?.[this.#goal.value];
    this.#to.value = objective?.to;
    this.#sigma.value = objective?.sigma;
    this.#adapt();
  }

  get json() {
    const [formula, to, sigma] = this.fields.map(({ value }) => value);
    if (this.#goal.value === "fit") return { fit: formula ?? "", to: to ?? "", sigma };
    return formula && { [this.#goal.value]: formula };
  }

  #adapt() {
    const isFit = this.#goal.value === "fit";
    this.#fitRows.hidden = !isFit;
    this.#formula.input.placeholder = isFit ? "the model, such as a*exp(-k*t)" : "none: only satisfy the constraints";
  }
}
