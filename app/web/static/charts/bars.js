// A bar for each label.

import { svg } from "../dom.js";
import { number } from "../format.js";
import { CHARACTER_WIDTH } from "./frame.js";
import { extent } from "./scales.js";

const ROW_HEIGHT = 22;
const VALUE_WIDTH = 70;

export function barChart(width, labels, values, description) {
  const longest = Math.min(Math.max(...labels.map((label) => label.length)), Math.floor(width / 3 / CHARACTER_WIDTH));
  const left = 10 + CHARACTER_WIDTH * longest;
  const [low, high] = extent([0, ...values]);
  const across = (value) => left + ((value - low) / (high - low || 1)) * Math.max(1, width - left - VALUE_WIDTH);
  const rows = labels.map((label, index) => {
    const [from, to] = extent([0, values[index]]).map(across);
    return svg(
      "g",
      { transform: `translate(0 ${6 + index * ROW_HEIGHT})` },
      svg("title", {}, `${label}: ${number(values[index])}`),
      svg(
        "text",
        { class: "label", x: left - 6, y: 13, "text-anchor": "end" },
        label.length > longest ? `${label.slice(0, longest - 1)}…` : label,
      ),
      svg("rect", { class: "bar", x: from, y: 1, width: to - from, height: ROW_HEIGHT - 6 }),
      svg("text", { x: to + 5, y: 13 }, number(values[index], 4)),
    );
  });
  const height = 8 + ROW_HEIGHT * labels.length;
  const zero = svg("line", { class: "border", x1: across(0), x2: across(0), y1: 2, y2: height });
  return svg("svg", { width, height, role: "img", "aria-label": description }, zero, rows);
}
