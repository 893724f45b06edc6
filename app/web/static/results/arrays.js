// A line plot for each array variable.

import { figure } from "../charts/frame.js";
import { lineChart } from "../charts/lines.js";
import { element } from "../dom.js";

const MOST_PLOTS = 12;
const MOST_LINES = 30;

function plot([name, value]) {
  const isMatrix = Array.isArray(value[0]);
  const rows = isMatrix ? value.map((row) => row.flat(Infinity)) : [value];
  const stride = Math.ceil(rows.length / MOST_LINES);
  const series = rows.filter((_, index) => index % stride === 0).map((row) => [...row.entries()]);
  const look = { xLabel: isMatrix ? "column" : "index", description: `Values of ${name}` };
  const { node, reading } = figure(name, (width) => lineChart(width, series, look));
  if (isMatrix) reading.textContent = `${series.length} of ${rows.length} rows, later ones darker`;
  return node;
}

export function arrayPlots(values) {
  const arrays = Object.entries(values).filter(([, value]) => Array.isArray(value) && value.length > 1);
  return element("div", { class: "chart-row arrays" }, arrays.slice(0, MOST_PLOTS).map(plot));
}
