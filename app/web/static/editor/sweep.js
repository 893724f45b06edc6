// The part of the form that writes `scenarios`: one parameter, in even steps.

import { button, element } from "../dom.js";
import { count } from "../format.js";
import { isObject } from "../json.js";
import { Field } from "./field.js";

const USUAL_POINTS = 11;
const MOST_POINTS = 10_000;

function scenariosOf({ name, from, to, points }) {
  const isWhole = name && Number.isFinite(from) && Number.isFinite(to) && Number.isInteger(points);
  if (!isWhole || points < 2 || points > MOST_POINTS) return undefined;
  // Rounded to the size of the range, so that a step lands on 0.3 and on 0, not beside them.
  const places = 12 - Math.ceil(Math.log10(Math.abs(to - from) || 1));
  const rounded = (value) => (places >= 0 && places <= 100 ? Number(value.toFixed(places)) : value);
  return Array.from({ length: points }, (_, step) => ({ [name]: rounded(from + ((to - from) * step) / (points - 1)) }));
}

/** The sweep that gives just these scenarios, or undefined. */
function sweepOf(scenarios) {
  if (!Array.isArray(scenarios) || !scenarios.length || !scenarios.every(isObject)) return undefined;
  const [name] = Object.keys(scenarios[0]);
  const sweep = { name, from: scenarios[0][name], to: scenarios.at(-1)[name], points: scenarios.length };
  return JSON.stringify(scenariosOf(sweep)) === JSON.stringify(scenarios) ? sweep : undefined;
}

export class Sweep {
  #name;
  #range;
  #row;
  #hint = element("p", { class: "hint" });
  #add;
  #remove;
  #numbers;
  #onInput;
  scenarios;

  /** `numbers()` gives the parameters that can be swept, as [name, value]. */
  constructor(numbers, onInput) {
    this.#numbers = numbers;
    this.#onInput = onInput;
    this.#name = element("select", {
      "aria-label": "Parameter to sweep",
      onfocus: () => this.#offer(this.#name.value),
      onchange: () => this.#begin(this.#name.value),
    });
    this.#range = ["from", "to", "points"].map(
      (key) => new Field({ label: `Sweep ${key}`, kind: "value", placeholder: key }, undefined, () => this.#typed()),
    );
    this.#add = button("+ Add", () => this.#begin(numbers()[0]?.[0]), { class: "quiet", "aria-label": "Add sweep" });
    this.#remove = button("Remove", () => this.#clear(), { class: "quiet", "aria-label": "Remove sweep" });
    const labels = ["parameter", "from", "to", "points"].map((label) => element("span", {}, label));
    this.#row = element(
      "div",
      {},
      element("div", { class: "row labels", "aria-hidden": "true" }, labels),
      element(
        "div",
        { class: "row" },
        this.#name,
        this.#range.map(({ node }) => node),
      ),
    );
    const header = element("header", {}, element("h3", {}, "Sweep"), this.#add, this.#remove);
    this.node = element("section", { class: "list sweep" }, header, this.#row, this.#hint);
  }

  load(scenarios) {
    this.scenarios = scenarios;
    const sweep = sweepOf(scenarios);
    this.#show(sweep);
    if (scenarios && !sweep) this.#say(`${count(scenarios.length ?? 0, "scenario")}, to be edited in the JSON view.`);
  }

  #offer(chosen) {
    const names = new Set([...this.#numbers().map(([name]) => name), chosen].filter(Boolean));
    this.#name.replaceChildren(...[...names].map((name) => element("option", {}, name)));
    this.#name.value = chosen;
  }

  #show(sweep) {
    this.#row.hidden = !sweep;
    this.#add.hidden = Boolean(sweep || this.scenarios);
    this.#remove.hidden = !this.#add.hidden;
    this.#offer(sweep?.name);
    [sweep?.from, sweep?.to, sweep?.points].forEach((value, index) => (this.#range[index].value = value));
    this.#say("");
  }

  #say(hint, isError = false) {
    this.#hint.textContent = hint;
    this.#hint.classList.toggle("error", isError);
  }

  #begin(name) {
    const value = new Map(this.#numbers()).get(name);
    if (value === undefined)
      return this.#say("A sweep solves again for each value of a number under Data. Add one first.");
    const [from, to] = value ? [value / 2, Number((value * 1.5).toPrecision(12))] : [0, 1];
    this.#show({ name, from, to, points: USUAL_POINTS });
    this.#name.focus();
    this.#typed();
  }

  #typed() {
    const [from, to, points] = this.#range.map(({ value }) => value);
    this.scenarios = scenariosOf({ name: this.#name.value, from, to, points });
    this.#say(
      this.scenarios ? "" : "No sweep yet: it needs two numbers, and from 2 to 10,000 points.",
      !this.scenarios,
    );
    this.#onInput();
  }

  #clear() {
    this.load(undefined);
    this.#add.focus();
    this.#onInput();
  }
}
