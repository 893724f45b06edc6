// Measurements as dots, with a model through them.

import { svg } from "../dom.js";
import { axes, dot, pathThrough } from "./frame.js";
import { thinned } from "./lines.js";
import { extent, linear, padded } from "./scales.js";

const MOST_DOTS = 300;

/** Many points are one path, with a speck on each pixel that has any. Leaving some out would misshape the scatter. */
function dots(pixels, className) {
  if (pixels.length <= MOST_DOTS)
    return svg(
      "g",
      {},
      pixels.map((pixel) => dot(pixel, 3, className)),
    );
  const specks = new Set(pixels.map((pixel) => `M${pixel.map(Math.round)}h0`));
  return svg("path", { class: `specks ${className}`, d: [...specks].join("") });
}

/** `points` are [x, y, uncertainty or nothing]. The model is a `curve`, or `marks` where it is no function of x. */
export function scatterChart(width, { points, curve = [], marks = [] }, look) {
  const uncertain = points.length <= MOST_DOTS ? points.filter(([, , spread]) => spread) : [];
  const ranges = uncertain.map(([at, y, spread]) => [y - spread, y + spread].map((end) => [at, end]));
  const all = [points, curve, marks, ranges.flat()].flat();
  const [x, y] = [0.04, 0.08].map((margin, axis) => linear(padded(extent(all.map((point) => point[axis])), margin)));
  // Room for the labels of most scales, so that two charts, one above the other, line up.
  return axes({ width, x, y, labelRoom: 5, ...look }, (toPixels) => [
    svg("path", { class: "whiskers", d: ranges.map((ends) => pathThrough(ends.map(toPixels))).join("") }),
    dots(points.map(toPixels), "observation"),
    dots(marks.map(toPixels), "modelled"),
    svg("path", { class: "model", d: pathThrough(thinned(curve).map(toPixels)) }),
  ]);
}
