// An editable list of rows, as described by one of SECTIONS.

import { button, element } from "../dom.js";
import { pointer } from "../json.js";
import { Field } from "./field.js";

export class List {
  #section;
  #onInput;
  #rows = [];
  #body = element("div", { class: "rows" });
  #addButton;

  constructor(section, onInput) {
    const { key, heading, noun, columns } = section;
    this.#section = section;
    this.#onInput = onInput;
    this.#addButton = button("+ Add", () => this.#add({}).fields[0].input.focus(), {
      class: "quiet",
      "aria-label": `Add ${noun}`,
    });
    const labels = columns.map(({ label }) => element("span", {}, label));
    this.node = element(
      "section",
      { class: `list ${key}` },
      element("header", {}, element("h3", {}, heading), this.#addButton),
      element("div", { class: "row labels", "aria-hidden": "true" }, labels),
      this.#body,
    );
  }

  get fields() {
    return this.#rows.flatMap((row) => row.fields);
  }

  load(problem) {
    const json = problem[this.#section.key];
    this.#rows = [];
    this.#body.replaceChildren();
    for (const record of json ? this.#section.layout.toRecords(json) : []) this.#add(record);
  }

  /** Give the row of that name a new value, adding the row if there is none. */
  set({ name, value }) {
    const row = this.#rows.find(({ fields }) => fields[0].value === name) ?? this.#add({ name });
    row.fields[1].value = row.record.value = value;
  }

  /** [key, JSON] for the problem. Rows left blank are not part of it. */
  entry() {
    const records = this.#filledRows().map((row) => row.record);
    return [this.#section.key, records.length ? this.#section.layout.toJson(records) : undefined];
  }

  /** [pointer, field] for each place that an error can name. An error in a whole row goes to its first field. */
  places() {
    const { key, layout, columns } = this.#section;
    return this.#filledRows().flatMap(({ record, fields }, index) =>
      [
        [layout.rowPointer(record, index), fields[0]],
        ...columns.map((column, position) => [layout.pointer(record, index, column.key), fields[position]]),
      ]
        .filter(([place]) => place !== null)
        .map(([place, field]) => [pointer(key) + place, field]),
    );
  }

  #filledRows() {
    return this.#rows.filter(({ record }) => Object.values(record).some((item) => item !== undefined));
  }

  #add(loaded) {
    const { noun, columns, hint } = this.#section;
    // Only the key that is typed in changes, so what the form has no column for is kept.
    const record = { ...loaded };
    const note = hint && element("p", { class: "hint" }, hint(record));
    const fields = columns.map(({ key, label, ...look }, position) => {
      return new Field({ ...look, label: `${noun} ${label}` }, record[key], () => {
        record[key] = fields[position].value;
        note?.replaceChildren(hint(record));
        this.#onInput();
      });
    });
    const remove = button("×", () => this.#remove(row), { class: "quiet remove", "aria-label": `Remove ${noun}` });
    const row = {
      record,
      fields,
      node: element(
        "div",
        { class: "row" },
        fields.map(({ node }) => node),
        remove,
        note,
      ),
    };
    this.#rows.push(row);
    this.#body.append(row.node);
    return row;
  }

  #remove(row) {
    this.#rows.splice(this.#rows.indexOf(row), 1);
    row.node.remove();
    this.#addButton.focus();
    this.#onInput();
  }
}
