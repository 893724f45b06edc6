// A fitted model between its observations, evaluated by the service.

import { validate } from "../api.js";
import { extent } from "../charts/scales.js";
import { namesIn, startingFrom } from "../problem.js";

const BETWEEN = 200;

/**
 * [x, model] in the order of x, for the parameter `name`. Null unless the model gives the same at the observations
 * when more points are put among them, which one that sums or averages over them does not.
 */
export async function smoothCurve(problem, result, name) {
  const observed = problem.parameters[name]
    .map((at, index) => [at, result.fit.fitted[index]])
    .filter(([at]) => at !== null);
  if (observed.length > BETWEEN) return null;
  const [low, high] = extent(observed.map(([at]) => at));
  const between = Array.from({ length: BETWEEN }, (_, step) => low + ((high - low) * (step + 0.5)) / BETWEEN);
  const places = [...observed.map(([at]) => at), ...between];
  const needed = namesIn(problem, problem.objective.fit);
  const { g } = await validate({
    text: JSON.stringify({
      parameters: { ...problem.parameters, [name]: places },
      variables: startingFrom(problem, result).variables,
      definitions: Object.fromEntries(Object.entries(problem.definitions ?? {}).filter(([key]) => needed.has(key))),
      constraints: [{ expression: problem.objective.fit }],
    }),
  });
  const [least, greatest] = extent(result.fit.fitted);
  const agrees = ([, fitted], index) => fitted === null || Math.abs(g[index] - fitted) <= 1e-6 * (greatest - least);
  if (g.length !== places.length + 1 || !observed.every(agrees)) return null;
  return places.map((at, index) => [at, g[index] ?? NaN]).sort(([a], [b]) => a - b);
}
