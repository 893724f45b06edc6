// The outputs and the sensitivities that a problem asked for.

import { element } from "../dom.js";
import { number } from "../format.js";
import { elementNames, flattened, section } from "./table.js";

export function outputs(result) {
  // Single numbers first, or a long array would push them off the page.
  const entries = Object.entries(result.outputs).sort(([, a], [, b]) => Array.isArray(a) - Array.isArray(b));
  const ordered = Object.fromEntries(entries);
  const values = flattened(ordered);
  const rows = elementNames(ordered).map((name, index) => [name, number(values[index])]);
  return section("outputs", "Outputs", ["Name", "Value"], rows);
}

function reach(name, { lower, upper }) {
  const ends = [lower !== null && `down to ${number(lower, 4)}`, upper !== null && `up to ${number(upper, 4)}`];
  const known = ends.filter(Boolean).join(" and ");
  return known && element("p", { class: "hint" }, `The same limits bind for ${name} ${known}, roughly.`);
}

export function sensitivities({ sensitivity, values, outputs: asked = {}, x_names: variables }) {
  const entries = Object.entries(sensitivity);
  const columns = entries.map(([, rates]) => [
    rates.objective,
    ...flattened(asked, rates.outputs),
    ...flattened(values, rates.values),
  ]);
  const rows = ["objective", ...elementNames(asked), ...variables].map((name, index) => [
    name,
    ...columns.map((column) => (column[index] === null ? "not determined" : number(column[index], 4))),
  ]);
  const labels = ["Change in", ...entries.map(([name]) => `per unit of ${name}`)];
  const notes = entries.map(([name, rates]) => reach(name, rates));
  return section("sensitivity", "Sensitivity", labels, rows, notes);
}
