// The tables of variables and constraints: what binds, and what relaxing it is worth.

import { element } from "../dom.js";
import { number } from "../format.js";
import { isSolved } from "./outcome.js";
import { pagedTable } from "./table.js";

const NOTABLE = ["at lower", "at upper", "violated", "undefined"];
// Which way a binding bound moves to relax it. A multiplier is per unit rise; an equality is shown rising.
const RELAXATIONS = {
  "at lower": { direction: -1, action: "lowered" },
  "at upper": { direction: 1, action: "raised" },
  fixed: { direction: 1, action: "raised" },
  equality: { direction: 1, action: "raised" },
};

function describeBounds(lower, upper) {
  if (lower === null) return upper === null ? "none" : `≤ ${number(upper)}`;
  if (upper === null) return `≥ ${number(lower)}`;
  return lower === upper ? `= ${number(lower)}` : `${number(lower)} to ${number(upper)}`;
}

function describeState({ value, lower, upper, status }) {
  if (value === null) return ["violated", "undefined"];
  const room = Math.min(value - (lower ?? -Infinity), (upper ?? Infinity) - value);
  if (status === "violated") return ["violated", `violated by ${number(-room, 3)}`];
  if (lower !== null && lower === upper) return ["binding", "binds"];
  // The integers are held fixed while the rest is priced.
  if (status === "fixed") return ["", "whole number"];
  if (status in RELAXATIONS) return ["binding", `binds ${status}`];
  return ["", room === Infinity ? "free" : `slack ${number(Math.max(room, 0), 3)}`];
}

function describeWorth({ status, price, lower, upper }) {
  if (!(status in RELAXATIONS) || price === null || (status === "fixed" && (lower === null || lower !== upper)))
    return "";
  const { direction, action } = RELAXATIONS[status];
  const change = direction * price;
  return change === 0 ? "nothing" : `${change > 0 ? "+" : ""}${number(change, 4)} per unit ${action}`;
}

function listing(heading, entries, showsWorth) {
  function cells(entry) {
    const [tone, state] = describeState(entry);
    return [
      entry.name,
      number(entry.value),
      describeBounds(entry.lower, entry.upper),
      element("span", { class: `state ${tone}` }, state),
      ...(showsWorth ? [describeWorth(entry)] : []),
    ];
  }

  const labels = ["Name", "Value", "Bounds", "State", ...(showsWorth ? ["Effect on objective"] : [])];
  const { nodes, list } = pagedTable(heading, labels, cells);
  const isLong = list(entries);
  const filter = ({ target }) => list(entries.filter(({ status }) => !target.checked || NOTABLE.includes(status)));
  const choice = element(
    "label",
    {},
    element("input", { type: "checkbox", onchange: filter }),
    " only limits reached or broken",
  );
  const header = element("header", {}, element("h3", {}, heading), isLong && choice);
  return element("section", { class: "listing", id: heading.toLowerCase() }, header, nodes);
}

/** An unnamed constraint is easier to know by its formula, which is sure to be its own when each entry is one row. */
function withFormulas(rows, entries) {
  if (entries?.length !== rows.length) return rows;
  const label = (entry) => (typeof entry === "string" ? entry : (entry.name ?? entry.expression));
  return rows.map((row, index) => ({ ...row, name: label(entries[index]) ?? row.name }));
}

export function listings({ problem, outline, result, hasObjective }) {
  const entries = (side, values, prices) =>
    values.map((value, index) => ({
      value,
      name: result[`${side}_names`][index],
      status: result[`${side}_status`][index],
      lower: outline[`${side}_lower`][index],
      upper: outline[`${side}_upper`][index],
      price: prices[index],
    }));
  const variables = entries("x", result.x, result.reduced_gradient);
  const rows = entries("g", result.g, result.multipliers).filter(({ status }) => status !== "objective");
  const constraints = withFormulas(rows, problem?.constraints);
  // Away from an optimum the multipliers price nothing.
  const showsWorth = (listed) => hasObjective && isSolved(result) && listed.some(({ status }) => status in RELAXATIONS);
  return Object.entries({ Variables: variables, Constraints: constraints })
    .filter(([, listed]) => listed.length > 0)
    .map(([heading, listed]) => listing(heading, listed, showsWorth(listed)));
}
