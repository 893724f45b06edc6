// The tables of variables and constraints: what binds, and what relaxing it is worth.

import { button, element } from "../dom.js";
import { number } from "../format.js";
import { isSolved } from "./outcome.js";

const FIRST_ROWS = 10;
const FURTHER_ROWS = 200;
// Which way a binding bound moves to relax it. A multiplier is per unit rise; an equality is shown rising.
const RELAXATIONS = {
  "at lower": { direction: -1, action: "lower" },
  "at upper": { direction: 1, action: "raise" },
  fixed: { direction: 1, action: "raise" },
  equality: { direction: 1, action: "raise" },
};

function describeBounds(lower, upper) {
  if (lower === null) return upper === null ? "none" : `≤ ${number(upper)}`;
  if (upper === null) return `≥ ${number(lower)}`;
  return lower === upper ? `= ${number(lower)}` : `${number(lower)} to ${number(upper)}`;
}

function describeState({ value, lower, upper, status }, tolerance) {
  if (value === null) return ["violated", "undefined"];
  const room = Math.min(value - (lower ?? -Infinity), (upper ?? Infinity) - value);
  if (room < -tolerance) return ["violated", `violated by ${number(-room, 3)}`];
  if (lower !== null && lower === upper) return ["binding", "binds"];
  if (status in RELAXATIONS) return ["binding", `binds ${status}`];
  return ["", room === Infinity ? "free" : `slack ${number(Math.max(room, 0), 3)}`];
}

function describeWorth({ status, price }) {
  if (!(status in RELAXATIONS) || price === null) return "";
  const { direction, action } = RELAXATIONS[status];
  const change = direction * price;
  return change === 0 ? "nothing" : `${change > 0 ? "+" : ""}${number(change, 4)} if you ${action} it by 1`;
}

function listing(heading, entries, result, showsWorth) {
  const tolerance = result.feasible ? Infinity : result.options.epnewt;
  const body = element("tbody");
  const more = button("", () => show(FURTHER_ROWS), { class: "quiet" });
  let chosen = entries;

  function row(entry) {
    const [tone, state] = describeState(entry, tolerance);
    const cells = [number(entry.value), describeBounds(entry.lower, entry.upper), element("span", { class: `state ${tone}` }, state)];
    if (showsWorth) cells.push(describeWorth(entry));
    return element("tr", {}, element("th", { scope: "row", title: entry.name }, entry.name), cells.map((cell) => element("td", {}, cell)));
  }

  function show(rows) {
    body.append(...chosen.slice(body.rows.length, body.rows.length + rows).map(row));
    more.hidden = body.rows.length === chosen.length;
    more.textContent = `Show more (${(chosen.length - body.rows.length).toLocaleString("en")} left)`;
  }

  function filter({ target }) {
    const matters = (entry) => describeState(entry, tolerance)[0] === "violated" || (entry.lower !== entry.upper && entry.status in RELAXATIONS);
    chosen = target.checked ? entries.filter(matters) : entries;
    body.replaceChildren();
    show(FIRST_ROWS);
  }

  show(FIRST_ROWS);
  const labels = ["Name", "Value", "Bounds", "State", ...(showsWorth ? ["Objective changes by about"] : [])];
  const head = element("thead", {}, element("tr", {}, labels.map((label) => element("th", { scope: "col" }, label))));
  const choice = element("label", {}, element("input", { type: "checkbox", onchange: filter }), " only limits reached or broken");
  return element(
    "section",
    { class: "listing", id: heading.toLowerCase() },
    element("header", {}, element("h3", {}, heading), entries.length > FIRST_ROWS && choice),
    element("div", { class: "scroller", tabindex: 0, role: "region", "aria-label": heading }, element("table", {}, head, body)),
    more,
  );
}

export function tables(result, outline, hasObjective) {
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
  const constraints = entries("g", result.g, result.multipliers).filter(({ status }) => status !== "objective");
  // Away from an optimum the multipliers price nothing.
  const showsWorth = (rows) => hasObjective && isSolved(result) && rows.some(({ status }) => status in RELAXATIONS);
  return Object.entries({ Variables: variables, Constraints: constraints })
    .filter(([, rows]) => rows.length > 0)
    .map(([heading, rows]) => listing(heading, rows, result, showsWorth(rows)));
}
