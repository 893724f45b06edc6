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
    const { key, heading, noun, columns, variant } = section;
    this.#section = section;
    this.#onInput = onInput;
    const adder = (label, what, record) =>
      button(label, () => this.#add(record).fields[0].input.focus(), { class: "quiet", "aria-label": `Add ${what}` });
    this.#addButton = adder("+ Add", noun, {});
    const addVariant = variant && adder(variant.label, variant.noun, variant.record);
    const labels = columns.filter(({ isBelow }) => !isBelow).map(({ label }) => element("span", {}, label));
    this.node = element(
      "section",
      { class: `list ${key}` },
      element("header", {}, element("h3", {}, heading), addVariant, this.#addButton),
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

  /** [key, JSON] for the problem. Rows left blank are not part of it. */
  entry() {
    const records = this.#filledRows().map((row) => row.record);
    return [this.#section.key, records.length ? this.#section.layout.toJson(records) : undefined];
  }

  /** [pointer, field] for each place that an error can name. An error in a whole row goes to its first field. */
  places() {
    const { key, layout } = this.#section;
    return this.#filledRows().flatMap(({ record, columns, fields }, index) =>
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
    const { noun, hint, variant } = this.#section;
    const { columns } = variant?.matches(loaded) ? variant : this.#section;
    // Only the key that is typed in changes, so what the form has no column for is kept.
    const record = { ...loaded };
    const note = hint && element("p", { class: "hint" }, hint(record));
    const fields = columns.map((column, position) => {
      const { key, label, read = () => record[key], change = (value) => ({ [key]: value }) } = column;
      return new Field({ ...column, label: `${noun} ${label}` }, read(record), () => {
        Object.assign(record, change(fields[position].value, loaded));
        note?.replaceChildren(hint(record));
        adapt();
        this.#onInput();
      });
    });
    const adapt = () => columns.forEach(({ when }, position) => when && (fields[position].node.hidden = !when(record)));
    adapt();
    const nodes = (below) => fields.filter((_, at) => Boolean(columns[at].isBelow) === below).map(({ node }) => node);
    const remove = button("×", () => this.#remove(row), { class: "quiet remove", "aria-label": `Remove ${noun}` });
    const below = nodes(true).length > 0 && element("div", { class: "below" }, nodes(true));
    const row = { record, columns, fields, node: element("div", { class: "row" }, nodes(false), remove, below, note) };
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
