// The scenarios of a problem: plots against the parameter that they sweep, and a table.

import { figure } from "../charts/frame.js";
import { lineChart, lineLegend } from "../charts/lines.js";
import { element } from "../dom.js";
import { count, number } from "../format.js";
import { parametersOf } from "../problem.js";
import { isSolved } from "./outcome.js";
import { section } from "./table.js";

const MOST_PLOTS = 8;
const MOST_LINES = 8;
const MOST_COLUMNS = 6;

/** [name, its value in each scenario] for the numbers that differ between them. */
function swept(problem, length) {
  const changes = problem?.scenarios?.length === length ? problem.scenarios : [];
  return [...new Set(changes.flatMap((change) => Object.keys(change)))]
    .map((name) => [name, changes.map((change) => change[name] ?? parametersOf(problem)[name])])
    .filter(([, values]) => values.every(Number.isFinite) && new Set(values).size > 1);
}

/** [name, its value in each scenario] for what was solved for. A scenario that failed has no value worth showing. */
function measures(result, hasObjective) {
  const across = (read) => result.scenarios.map((scenario) => (isSolved(scenario) ? read(scenario) : null) ?? null);
  const named = (field) => Object.keys(result[field] ?? {}).map((name) => [name, across((each) => each[field][name])]);
  const objective = hasObjective ? [["objective", across((scenario) => scenario.objective)]] : [];
  return [...objective, ...named("outputs"), ...named("values")];
}

function plot([name, values], [xLabel, places], labels) {
  const rows = values.map((value) => [value].flat(Infinity));
  const size = rows.reduce((most, row) => Math.max(most, row.length), 0);
  const weight = (index) => rows.reduce((most, row) => Math.max(most, Math.abs(row[index] ?? 0)), 0);
  const largest = Array.from({ length: size }, (_, index) => [index, weight(index)]).sort((a, b) => b[1] - a[1]);
  const shown = largest
    .slice(0, MOST_LINES)
    .map(([index]) => index)
    .sort((a, b) => a - b);
  const series = shown.map((index) => places.map((at, row) => [at, rows[row][index]]).sort(([a], [b]) => a - b));
  const look = { xLabel, description: `${name} against ${xLabel}`, isNamed: true };
  const legend = size > 1 ? [lineLegend(shown.map((index) => labels?.[index] ?? `${name}[${index}]`))] : [];
  const { node, reading } = figure(name, (width) => lineChart(width, series, look), ...legend);
  if (size > MOST_LINES) reading.textContent = `the ${MOST_LINES} largest of ${size}`;
  return node;
}

export function scenarioAnswer({ problem, result, hasObjective, labels }) {
  const { scenarios } = result;
  const inputs = swept(problem, scenarios.length);
  const axis = inputs.length === 1 ? inputs[0] : ["scenario", scenarios.map((_, index) => index)];
  const solved = measures(result, hasObjective);
  const plots = solved.slice(0, MOST_PLOTS).map((measure) => plot(measure, axis, labels.get(measure[0])));

  const scalars = solved.filter(([, values]) => !values.some(Array.isArray));
  const columns = [...inputs, ...scalars].slice(0, MOST_COLUMNS);
  const rows = scenarios.map((scenario, index) => [
    index,
    ...columns.map(([, values]) => (values[index] === null ? "" : number(values[index], 6))),
    element(
      "span",
      { class: `state ${isSolved(scenario) ? "" : "violated"}`, title: scenario.message },
      scenario.status,
    ),
  ]);
  const heading = `${scenarios.filter(isSolved).length} of ${count(scenarios.length, "scenario")} solved`;
  const listed = section("scenarios", heading, ["Scenario", ...columns.map(([name]) => name), "Outcome"], rows);
  if (scenarios.length > 1) listed.firstChild.after(element("div", { class: "chart-row" }, plots));
  return listed;
}
