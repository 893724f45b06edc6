// How a run ended, in plain words.

import { element } from "../dom.js";
import { duration, number } from "../format.js";

const HEADLINES = new Map([
  [0, "Solved: a local optimum"],
  [1, "Solved: the objective stopped improving"],
  [2, "Stalled: no better point was found"],
  [3, "Stopped at the search limit"],
  [4, "Unbounded: the objective improves without end"],
  [5, "Infeasible: no point found meets every constraint"],
  [6, "Stalled at a degenerate point"],
  [10, "Out of time: this is the best point so far"],
  [11, "Stopped: this is the best point so far"],
]);

export function isSolved({ inform }) {
  return inform === 0 || inform === 1;
}

export function banner(tone, headline, ...content) {
  return element("div", { class: `banner ${tone}` }, element("h3", {}, headline), ...content);
}

export function outcome(result, hasObjective) {
  const { inform, statistics } = result;
  const tone = isSolved(result) ? "good" : inform < 0 || inform === 4 || inform === 5 ? "bad" : "mixed";
  const headline = isSolved(result) && !hasObjective ? "Solved: every constraint holds" : HEADLINES.get(inform);
  const facts = [
    hasObjective && ["Objective", number(result.objective, 8)],
    ["Constraints", result.feasible ? "all met" : `off by ${number(result.max_violation, 3)}`],
    ["Iterations", statistics.iterations.toLocaleString("en")],
    ["Time", duration(statistics.build_seconds + statistics.solve_seconds)],
  ].filter(Boolean);
  return banner(
    tone,
    headline ?? "The solve could not start",
    element("p", {}, result.message),
    element(
      "dl",
      {},
      facts.map(([term, value]) => element("div", {}, element("dt", {}, term), element("dd", {}, value))),
    ),
    element(
      "ul",
      {},
      result.warnings.map((warning) => element("li", {}, warning)),
    ),
  );
}
