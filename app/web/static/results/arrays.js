// A plot for each array: bars if its elements have labels, and otherwise lines.

import { barChart } from "../charts/bars.js";
import { figure } from "../charts/frame.js";
import { lineChart } from "../charts/lines.js";
import { element } from "../dom.js";

const MOST_PLOTS = 12;
const MOST_LINES = 30;
const MOST_BARS = 40;

function bars([name, values], labels) {
  const bySize = [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));
  const shown = bySize.slice(0, MOST_BARS).sort((a, b) => a - b);
  const [words, lengths] = [labels, values].map((list) => shown.map((index) => list[index]));
  const { node, reading } = figure(name, (width) => barChart(width, words.map(String), lengths, `Values of ${name}`));
  if (values.length > MOST_BARS) reading.textContent = `the ${MOST_BARS} largest of ${values.length}`;
  return node;
}

function lines([name, value]) {
  const isMatrix = Array.isArray(value[0]);
  const rows = isMatrix ? value.map((row) => row.flat(Infinity)) : [value];
  const stride = Math.ceil(rows.length / MOST_LINES);
  const series = rows.filter((_, index) => index % stride === 0).map((row) => [...row.entries()]);
  const look = { xLabel: isMatrix ? "column" : "index", description: `Values of ${name}` };
  const { node, reading } = figure(name, (width) => lineChart(width, series, look));
  if (isMatrix) reading.textContent = `${series.length} of ${rows.length} rows, later ones darker`;
  return node;
}

export function arrayPlots(values, labels) {
  const plot = (entry) => (labels.has(entry[0]) ? bars(entry, labels.get(entry[0])) : lines(entry));
  const arrays = Object.entries(values).filter(([, value]) => Array.isArray(value) && value.length > 1);
  return element("div", { class: "chart-row arrays" }, arrays.slice(0, MOST_PLOTS).map(plot));
}
