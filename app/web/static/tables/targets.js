// Where the columns of a table go in a problem. A target is "parameter:NAME", "labels:VARIABLE", or "" for nowhere.

import { count } from "../format.js";
import { parametersOf, variablesOf } from "../problem.js";

const plain = (name) => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

/** The parameter that a column is meant for: `rate` for `Rate`, and for `Rate (1/s)` or `Rate, mg`. */
function namesake({ name, heading }, names) {
  const withoutUnit = heading.split(/\s*[([,]|\s+(?:\/|in)\s/)[0];
  const tests = [name, withoutUnit].map((text) => (other) => plain(other) === plain(text));
  return [(other) => other === name, ...tests].map((test) => names.find(test)).find(Boolean);
}

function freeName(name, problem) {
  const taken = [...variablesOf(problem).map((variable) => variable.name), ...Object.keys(problem.definitions ?? {})];
  return taken.includes(name) ? freeName(`${name}_data`, problem) : name;
}

/** For each column, its `choices` as [target, words], and the `likely` one. No two are likely to go to one place. */
export function targetsFor(columns, problem) {
  const names = Object.keys(parametersOf(problem));
  const vectors = variablesOf(problem).filter(({ shape, labels }) => labels || [shape ?? []].flat().length === 1);
  const taken = new Set(columns.map(({ name }) => name).filter((name) => names.includes(name)));
  return columns.map((column) => {
    const own = freeName(column.name, problem);
    const asNumbers = [
      ...(names.includes(own) ? [] : [[`parameter:${own}`, `new: ${own}`]]),
      ...names.map((name) => [`parameter:${name}`, `replace ${name}`]),
    ];
    const asLabels = vectors.map(({ name }) => [`labels:${name}`, `labels of ${name}`]);
    const choices = [...(column.values.length ? asNumbers : []), ...(column.labels.length ? asLabels : [])];
    const free = names.filter((name) => name === column.name || !taken.has(name));
    const likely = column.values.length ? (namesake(column, free) ?? own) : null;
    taken.add(likely);
    return { choices: [...choices, ["", "leave out"]], likely: likely ? `parameter:${likely}` : "" };
  });
}

/** The `parameters` and the `labels` that the columns set. With the name of a `matrix`, their numbers are that. */
export function assignments({ columns, lines }, targets, matrix) {
  const going = (kind) =>
    columns
      .map((column, index) => [targets[index], column])
      .filter(([target]) => target.startsWith(kind))
      .map(([target, column]) => [target.slice(kind.length), column]);
  const numbers = going("parameter:");
  const asMatrix = () => lines.map((_, row) => numbers.map(([, { values }]) => values[row] ?? null));
  return {
    parameters:
      matrix && numbers.length
        ? [[matrix, asMatrix()]]
        : numbers.map(([name, { values }]) => [name, values.length === 1 ? values[0] : values]),
    labels: going("labels:").map(([name, { labels }]) => [name, labels]),
  };
}

export function withAssignments(problem, { parameters, labels }) {
  const changed = { ...problem };
  if (parameters.length) changed.parameters = { ...parametersOf(problem), ...Object.fromEntries(parameters) };
  for (const [name, words] of labels) {
    const labelled = (variable) => ({ ...variable, labels: words, shape: variable.shape && words.length });
    changed.variables = changed.variables.map((variable) => (variable?.name === name ? labelled(variable) : variable));
  }
  return changed;
}

export function describeAssignments({ parameters, labels }) {
  const size = (value) =>
    Array.isArray(value?.[0]) ? `${value.length} by ${value[0].length}` : count(value?.length ?? 1, "value");
  const parts = [
    ...parameters.map(([name, value]) => `${name} (${size(value)})`),
    ...labels.map(([name]) => `the labels of ${name}`),
  ];
  return parts.join(", ");
}
