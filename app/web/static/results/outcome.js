// How a run ended, in plain words.

import { element } from "../dom.js";
import { duration, number } from "../format.js";

const HEADLINES = new Map([
  [0, "Solved: a local optimum"],
  [1, "Solved: the objective stopped improving"],
  [2, "Not verified: this point could not be shown to be optimal"],
  [3, "Stopped at the search limit"],
  [4, "Unbounded: the objective improves without end"],
  [5, "Infeasible: no point found meets every constraint"],
  [6, "Stalled at a degenerate point"],
  [10, "Out of time: this is the best point so far"],
  [11, "Stopped: this is the best point so far"],
]);
const WITH_AN_INTEGER_POINT = new Map([
  [0, "Solved: the best integer point that the search found"],
  [2, "Stalled: this is the best integer point found"],
]);
const WITH_NO_INTEGER_POINT = new Map([
  [2, "Stalled: no integer point was found"],
  [5, "Infeasible: no integer point was found"],
  [10, "Out of time: there is no integer point yet"],
  [11, "Stopped: there is no integer point yet"],
]);

export function isSolved({ inform }) {
  return inform === 0 || inform === 1;
}

export function banner(tone, headline, ...content) {
  return element("div", { class: `banner ${tone}` }, element("h3", {}, headline), ...content);
}

function factList(facts) {
  const items = facts.filter(Boolean).map(([term, value]) => [element("dt", {}, term), element("dd", {}, value)]);
  return element(
    "dl",
    {},
    items.map((item) => element("div", {}, item)),
  );
}

function searchFacts({ bound, gap, nodes }) {
  return [
    ["Bound", bound === null ? "none" : number(bound, 8)],
    gap !== null && ["Gap", `${number(100 * gap, 3)}%`],
    ["Nodes", nodes.toLocaleString("en")],
  ];
}

/** A search among whole numbers as it stands at an iteration event. */
export function searchState(event) {
  const best = ["Best so far", event.best === null ? "none yet" : number(event.best, 8)];
  return factList([best, ...searchFacts(event), ["Waiting", event.open_nodes.toLocaleString("en")]]);
}

function headlineOf(result, hasObjective) {
  if (isSolved(result) && !hasObjective) return "Solved: every constraint holds";
  if (result.optimality === "global") return "Solved: the global optimum";
  const isSearch = result.statistics.nodes !== undefined;
  const ofSearch = isSearch && (result.feasible ? WITH_AN_INTEGER_POINT : WITH_NO_INTEGER_POINT).get(result.inform);
  if (ofSearch) return ofSearch;
  if (result.inform === 0 && result.optimality === null) return "Solved within the tolerances that you set";
  if (result.inform === 2 && !result.feasible) return "Stalled: no point found meets every constraint";
  return HEADLINES.get(result.inform) ?? "The solve could not start";
}

/** `unused` names the arrays that no formula reads: the user may take them for the data that was solved. */
export function outcome(result, hasObjective, unused) {
  const { inform, statistics, fit } = result;
  const isClean = isSolved(result) && unused.length === 0;
  const tone = isClean ? "good" : inform < 0 || inform === 4 || inform === 5 ? "bad" : "mixed";
  const facts = [
    hasObjective && [fit ? "Sum of squares" : "Objective", number(result.objective, 8)],
    ...(fit
      ? [
          ["RMSE", number(fit.rmse, 4)],
          ["R²", number(fit.r_squared, 6)],
        ]
      : []),
    ...(statistics.nodes === undefined
      ? []
      : searchFacts({ bound: null, gap: null, ...result, nodes: statistics.nodes })),
    !(fit && result.feasible) && [
      "Constraints",
      result.feasible ? "all met" : `off by ${number(result.max_violation, 3)}`,
    ],
    ["Iterations", statistics.iterations.toLocaleString("en")],
    ["Time", duration(statistics.build_seconds + statistics.solve_seconds)],
  ];
  return banner(
    tone,
    headlineOf(result, hasObjective),
    element("p", {}, result.message),
    factList(facts),
    element(
      "ul",
      {},
      result.warnings.map((warning) => element("li", {}, warning)),
    ),
  );
}
