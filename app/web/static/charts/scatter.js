// Measurements as dots, with a model through them.

import { svg } from "../dom.js";
import { axes, dot, pathThrough } from "./frame.js";
import { thinned } from "./lines.js";
import { extent, linear, padded } from "./scales.js";

const MOST_LARGE_DOTS = 200;

/** `points` are [x, y, uncertainty or nothing]. The model is a `curve`, or `marks` where it is no function of x. */
export function scatterChart(width, { points, curve = [], marks = [] }, look) {
  const [dots, line, rings] = [points, curve, marks].map(thinned);
  const ranges = dots
    .filter(([, , spread]) => spread)
    .map(([at, y, spread]) => [y - spread, y + spread].map((end) => [at, end]));
  const all = [...dots, ...line, ...rings, ...ranges.flat()];
  const [x, y] = [0.04, 0.08].map((margin, axis) => linear(padded(extent(all.map((point) => point[axis])), margin)));
  const radius = dots.length > MOST_LARGE_DOTS ? 1.5 : 3;
  const dotted = (series, name, toPixels) => series.map((point) => dot(toPixels(point), radius, name));
  return axes({ width, x, y, ...look }, (toPixels) => [
    svg("path", { class: "whiskers", d: ranges.map((ends) => pathThrough(ends.map(toPixels))).join("") }),
    svg("g", {}, dotted(dots, "observation", toPixels), dotted(rings, "modelled", toPixels)),
    svg("path", { class: "model", d: pathThrough(line.map(toPixels)) }),
  ]);
}
