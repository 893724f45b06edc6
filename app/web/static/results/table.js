// Tables that scroll sideways on a narrow screen, and show their rows a page at a time.

import { button, element } from "../dom.js";

const FIRST_ROWS = 10;
const FURTHER_ROWS = 200;

function table(name, labels, body) {
  const head = element(
    "thead",
    {},
    element(
      "tr",
      {},
      labels.map((label) => element("th", { scope: "col" }, label)),
    ),
  );
  const attributes = { class: "scroller", tabindex: 0, role: "region", "aria-label": name };
  return element("div", attributes, element("table", {}, head, body));
}

function tableRow([name, ...cells]) {
  return element(
    "tr",
    {},
    element("th", { scope: "row", title: name }, name),
    cells.map((cell) => element("td", {}, cell)),
  );
}

/**
 * The `nodes` of a table, and `list` to fill it with entries, which says whether some are held back.
 * `cells(entry)` is asked only of those on show.
 */
export function pagedTable(name, labels, cells) {
  const body = element("tbody");
  const more = button("", () => show(FURTHER_ROWS), { class: "quiet" });
  let listed = [];

  function show(rows) {
    body.append(...listed.slice(body.rows.length, body.rows.length + rows).map((entry) => tableRow(cells(entry))));
    more.hidden = body.rows.length === listed.length;
    more.textContent = `Show more (${(listed.length - body.rows.length).toLocaleString("en")} left)`;
  }

  function list(entries) {
    listed = entries;
    body.replaceChildren();
    show(FIRST_ROWS);
    return !more.hidden;
  }

  return { nodes: [table(name, labels, body), more], list };
}

/** A table under a heading. Each of `rows` is a list of cells, the first of which names it. */
export function section(id, heading, labels, rows, notes = []) {
  const { nodes, list } = pagedTable(heading, labels, (row) => row);
  list(rows);
  return element("section", { class: "listing", id }, element("header", {}, element("h3", {}, heading)), nodes, notes);
}

/** The elements of `values` in one list, in the order and the sizes of `shapes`. Both hold arrays by name. */
export function flattened(shapes, values = shapes) {
  return Object.entries(shapes).flatMap(([name, shape]) => {
    const elements = [values[name]].flat(Infinity);
    return [shape].flat(Infinity).map((_, index) => elements[index] ?? null);
  });
}

/** A name for each element of `flattened(values)`. */
export function elementNames(values) {
  const names = (name, value, place) =>
    Array.isArray(value)
      ? value.flatMap((item, index) => names(name, item, [...place, index]))
      : [place.length ? `${name}[${place.join(", ")}]` : name];
  return Object.entries(values).flatMap(([name, value]) => names(name, value, []));
}
