// For two variables: contours of the objective, the feasible region and the solver's path.

import { outlines } from "../charts/contours.js";
import { axes, dot, figure, pathThrough } from "../charts/frame.js";
import { linear } from "../charts/scales.js";
import { element, svg } from "../dom.js";
import { GRID_SIZE, survey } from "./survey.js";

const LEVELS = 11;
const MOST_DOTS = 200;
const LEGEND = {
  better: "better objective",
  infeasible: "infeasible",
  boundary: "constraint",
  path: "path",
  answer: "result",
};

const negated = (values) => values.map((value) => -value);

/** Levels that enclose growing shares of the picture, closer together near the best values. */
function levelsOf(values) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  const levels = Array.from(
    { length: LEVELS },
    (_, index) => sorted[Math.floor(sorted.length * ((index + 1) / (LEVELS + 1)) ** 2)],
  );
  return [...new Set(levels)].filter((level) => level < sorted.at(-1));
}

/** For each bound, the outlines of its wrong side. An equality has only its line. */
function boundaries({ values, lower, upper }) {
  const sides = [];
  if (lower !== null) sides.push({ rings: outlines(values, GRID_SIZE, lower), isRegion: lower !== upper });
  if (upper !== null && upper !== lower)
    sides.push({ rings: outlines(negated(values), GRID_SIZE, -upper), isRegion: true });
  return sides;
}

function trail(pixels) {
  const visits = pixels.length <= MOST_DOTS && pixels.map((pixel) => dot(pixel, 2.5, "visit"));
  return svg("g", {}, svg("path", { class: "trail", d: pathThrough(pixels) }), visits, dot(pixels[0], 5, "origin"));
}

export async function landscape({ problem, outline, paths, result }) {
  const { ranges, place, limits, objective } = await survey(problem, outline, [...paths.flat(), result.x]);
  const costs = result.options.maximize ? negated(objective) : objective;
  const bands = levelsOf(costs).map((level) => outlines(costs, GRID_SIZE, level));
  const sides = limits.flatMap(boundaries);
  const [x, y] = ranges.map((range) => linear(range));
  const [xLabel, yLabel] = outline.x_names;
  const description = `Contours of the objective over ${xLabel} and ${yLabel}, with the feasible region and the path`;

  function content(toPixels) {
    const shape = (rings) =>
      svg("path", { d: rings.map((ring) => `${pathThrough(ring.map(place).map(toPixels))}Z`).join("") });
    return [
      svg("rect", { class: "ground", width: "100%", height: "100%" }),
      svg("g", { class: "bands" }, bands.map(shape)),
      svg(
        "g",
        { class: "infeasible" },
        sides.filter(({ isRegion }) => isRegion).map(({ rings }) => shape(rings)),
      ),
      svg(
        "g",
        { class: "boundaries" },
        sides.map(({ rings }) => shape(rings)),
      ),
      ...paths.map((path) => trail(path.map(toPixels))),
      dot(toPixels(result.x), 6, "answer"),
    ];
  }

  const legend = Object.entries(LEGEND).map(([key, label]) => element("li", { class: `key-${key}` }, label));
  const draw = (width) =>
    axes({ width, height: Math.min(380, width * 0.85), x, y, xLabel, yLabel, description }, content);
  return figure("Contours and path", draw, element("ul", { class: "legend" }, legend)).node;
}
