// The distinct local optima that a multistart run found.

import { element } from "../dom.js";
import { number } from "../format.js";
import { table, tableRow } from "./table.js";

const MOST_ROWS = 20;
const MOST_VARIABLES = 4;

export function localOptima({ local_optima: optima, x_names: names }) {
  const heading = `${optima.length} local optima, best first`;
  const rows = optima.slice(0, MOST_ROWS).map(({ objective, starts, x }, index) => {
    const point = x.slice(0, MOST_VARIABLES).map((value) => number(value, 5));
    return tableRow(index + 1, [number(objective), starts.length, ...point]);
  });
  const labels = ["Rank", "Objective", "Starts", ...names.slice(0, MOST_VARIABLES)];
  const header = element("header", {}, element("h3", {}, heading));
  return element(
    "section",
    { class: "listing", id: "optima" },
    header,
    table(heading, labels, element("tbody", {}, rows)),
  );
}
