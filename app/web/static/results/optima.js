// The distinct local optima that a multistart run found.

import { number } from "../format.js";
import { section } from "./table.js";

const MOST_VARIABLES = 4;

export function localOptima({ local_optima: optima, x_names: names }) {
  const rows = optima.map(({ objective, starts, x }, index) => {
    const point = x.slice(0, MOST_VARIABLES).map((value) => number(value, 5));
    return [index + 1, number(objective), starts.length, ...point];
  });
  const labels = ["Rank", "Objective", "Starts", ...names.slice(0, MOST_VARIABLES)];
  return section("optima", `${optima.length} local optima, best first`, labels, rows);
}
