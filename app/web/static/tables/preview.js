// The dialog that shows how a table was read, before any of it is used.

import { readTable } from "../api.js";
import { byId, element, menu } from "../dom.js";
import { count, number } from "../format.js";
import { arraysByUse } from "../problem.js";
import { assignments, describeAssignments, targetsFor, withAssignments } from "./targets.js";

const SHOWN = { first: 6, last: 2, columns: 100 };

function cell({ kind, values, labels }, row) {
  if (kind === "labels") return element("td", { class: "words" }, labels[row]);
  if (values[row] === null) return element("td", { class: "missing" }, "missing");
  return element("td", { title: labels[row] }, row < values.length ? number(values[row], 15) : "");
}

function describe({ kind, unit, values, labels }) {
  if (kind === "labels") return count(labels.length, "label");
  const gaps = values.filter((value) => value === null).length;
  return [count(values.length - gaps, "number"), gaps && `${gaps} missing`, unit].filter(Boolean).join(", ");
}

function grid({ columns, lines }, menus) {
  const shown = columns.slice(0, SHOWN.columns);
  const row = (label, cells) => element("tr", {}, element("th", { scope: "row" }, label), cells);
  const across = (tag, content) => shown.map((column, index) => element(tag, {}, content(column, index)));
  const rows = [...lines.keys()].map((index) => {
    if (index < SHOWN.first || index >= lines.length - SHOWN.last) {
      return row(
        lines[index],
        shown.map((column) => cell(column, index)),
      );
    }
    return index === SHOWN.first && row("⋮", []);
  });
  const head = [
    row(
      "Heading",
      across("th", ({ heading }) => heading || "none"),
    ),
    row("Holds", across("td", describe)),
    row(
      "Use as",
      across("td", (_, index) => menus[index]),
    ),
  ];
  return element("table", {}, element("thead", {}, head), element("tbody", {}, rows.filter(Boolean)));
}

export class TablePreview {
  #settings = [...byId("table-settings").querySelectorAll("[name]")];
  #source;
  #problem;
  #choices;
  #table = null;
  #menus = [];

  /** `onUse` gets the problem with the table's data in it, and words for what was set. */
  constructor(onUse) {
    for (const setting of this.#settings) {
      setting.addEventListener("change", () => this.#read({ ...this.#choices, [setting.name]: setting.value }));
    }
    for (const id of ["table-grid", "table-matrix"]) byId(id).addEventListener("input", () => this.#review());
    byId("table-cancel").addEventListener("click", () => byId("table").close());
    byId("table-use").addEventListener("click", () => {
      byId("table").close();
      onUse(withAssignments(this.#problem, this.#assignments), describeAssignments(this.#assignments));
    });
  }

  /** `source` is a file, or pasted text. `name` is the parameter that it was pasted into, if any. */
  show(source, problem, name = "") {
    this.#source = source;
    this.#problem = problem;
    byId("table-heading").textContent = `How ${source.name ?? "the table"} was read`;
    byId("table-matrix").value = "";
    byId("table-grid").replaceChildren();
    for (const setting of this.#settings) setting.value = "";
    this.#setting("encoding").parentElement.hidden = typeof source === "string";
    byId("table").showModal();
    this.#read({}, name);
  }

  #setting(name) {
    return this.#settings.find((setting) => setting.name === name);
  }

  get #assignments() {
    const targets = this.#menus.map(({ value }) => value);
    return assignments(this.#table, targets, byId("table-matrix").value.trim());
  }

  async #read(choices, name) {
    this.#choices = choices;
    this.#table = null;
    this.#say([["", "Reading…"]]);
    const given = Object.entries(choices).filter(([, value]) => value !== "");
    const { table, error } = await readTable(this.#source, given).then(
      (table) => ({ table }),
      (error) => ({ error }),
    );
    if (this.#choices !== choices) return;
    if (error) {
      byId("table-grid").replaceChildren();
      this.#say([["error", error.message]]);
    } else this.#fill(table, name);
  }

  #fill(table, name) {
    this.#table = table;
    for (const key of ["separator", "decimal", "encoding"]) {
      this.#setting(key).options[0].text = this.#choices[key] ? "automatic" : `${table[key]} (automatic)`;
    }
    this.#setting("headings").value = table.headings;
    this.#setting("dates").parentElement.hidden =
      !this.#choices.dates && !table.columns.some(({ kind }) => kind === "dates");
    this.#menus = targetsFor(table.columns, this.#problem).map(({ choices, likely }, index) =>
      menu(choices, likely, { "aria-label": `Use ${table.columns[index].name} as` }),
    );
    const numeric = this.#menus.filter(({ value }) => value);
    if (name && numeric.length > 1) byId("table-matrix").value = name;
    else if (name && numeric.length) numeric[0].value = `parameter:${name}`;
    byId("table-grid").replaceChildren(grid(table, this.#menus));
    this.#review();
    byId("table-use").focus();
  }

  #review() {
    if (!this.#table) return;
    const { parameters, labels } = this.#assignments;
    const names = [...parameters, ...labels].map(([name]) => name);
    const twice = names.find((name, index) => names.indexOf(name) !== index);
    const { used, unused } = arraysByUse(withAssignments(this.#problem, { parameters, labels }));
    const [kept, idle] = [used.filter((name) => !names.includes(name)), unused.filter((name) => names.includes(name))];
    const hidden = this.#table.columns.length - SHOWN.columns;
    const notes = [
      ...this.#table.notes.map((note) => ["warning", note]),
      hidden > 0 && ["warning", `Not shown: ${count(hidden, "more column")}.`],
      kept.length && [
        "warning",
        `The problem will still use its present ${kept.join(", ")}. To replace data, choose it beside "Use as".`,
      ],
      idle.length && ["", `No formula uses ${idle.join(", ")} yet.`],
      twice && ["error", `Two columns go to ${twice}.`],
    ];
    this.#say(notes.filter(Boolean), names.length > 0 && !twice);
  }

  #say(notes, isUsable = false) {
    byId("table-notes").replaceChildren(...notes.map(([tone, note]) => element("li", { class: tone }, note)));
    byId("table-summary").textContent = isUsable ? `Sets ${describeAssignments(this.#assignments)}.` : "";
    byId("table-use").disabled = !isUsable;
  }
}
