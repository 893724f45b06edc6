// What the page needs to know about a problem's JSON, and the changes that it makes to one.

import { isObject } from "./json.js";

const NAME = /[\p{ID_Start}_]\p{ID_Continue}*/gu;

const stringsIn = (value) =>
  typeof value === "string" ? [value] : Object.values(value ?? {}).flatMap((item) => stringsIn(item));

/** The names in `formulas`, which may be nested in lists and objects, and in the definitions that those use. */
export function namesIn(problem, formulas) {
  const namesOf = (value) => stringsIn(value).flatMap((text) => text.match(NAME) ?? []);
  const names = new Set(namesOf(formulas));
  // A set's iterator reaches what is added on the way.
  for (const name of names) {
    if (Object.hasOwn(problem.definitions ?? {}, name)) namesOf(problem.definitions[name]).forEach(names.add, names);
  }
  return names;
}

export const parametersOf = (problem) => (isObject(problem?.parameters) ? problem.parameters : {});

export const variablesOf = (problem) => (Array.isArray(problem?.variables) ? problem.variables.filter(isObject) : []);

/** The names of the parameters that are arrays, as those that the problem reads and those that it does not. */
export function arraysByUse(problem) {
  const { title, parameters, definitions, options, scenarios, ...rest } = problem;
  const names = namesIn(problem, rest);
  const arrays = Object.keys(parametersOf(problem)).filter((name) => Array.isArray(parameters[name]));
  return { used: [], unused: [], ...Object.groupBy(arrays, (name) => (names.has(name) ? "used" : "unused")) };
}

/** A name in JSON may be in any letter case, so every spelling of it is replaced. */
function withField(object, key, value) {
  const others = Object.entries(object).filter(([name]) => name === key || name.toLowerCase() !== key);
  return { ...Object.fromEntries(others), [key]: value };
}

/** The problem with its starts at the result's point, or undefined if it has none of the result's variables. */
export function startingFrom(problem, { x, values }) {
  if (!isObject(problem) || x.includes(null)) return undefined;
  if ("functions" in problem) return withField(problem, "xx", x);
  const isSolved = (variable) => isObject(variable) && Object.hasOwn(values, variable.name);
  if (!variablesOf(problem).some(isSolved)) return undefined;
  const moved = (variable) => (isSolved(variable) ? withField(variable, "start", values[variable.name]) : variable);
  return { ...problem, variables: problem.variables.map(moved) };
}
