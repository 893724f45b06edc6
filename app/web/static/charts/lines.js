// Line charts.

import { element, svg } from "../dom.js";
import { axes, dot, pathThrough } from "./frame.js";
import { extent, linear, logarithmic, padded } from "./scales.js";

const HEIGHT = 170;
const MOST_DOTS = 40;
const MOST_POINTS = 2000;
// Positive values that span more than this ratio are drawn on a logarithmic axis.
const WIDE_RATIO = 1e3;

/** A long series cut down to the least and greatest point of each stretch, so that spikes stay visible. */
export function thinned(points) {
  if (points.length <= MOST_POINTS) return points;
  const stretch = Math.ceil((2 * points.length) / MOST_POINTS);
  const kept = [];
  for (let start = 0; start < points.length; start += stretch) {
    const sorted = points.slice(start, start + stretch).sort((a, b) => a[1] - b[1]);
    kept.push(...[sorted[0], sorted.at(-1)].sort((a, b) => a[0] - b[0]));
  }
  return kept;
}

function verticalScale([low, high], allowLogarithm) {
  if (allowLogarithm && low > 0 && high > WIDE_RATIO * low) return logarithmic([low, high]);
  return linear(low === 0 && high === 0 ? [-0.05, 1] : padded([low, high], 0.06));
}

/** `series` is a list of lines, each a list of [x, value or null]. Lines differ in shade, or in colour if `isNamed`. */
export function lineChart(width, series, { xLabel, description, tone = "", allowLogarithm = false, isNamed = false }) {
  const lines = series.map((points) => thinned(points.map(([at, value]) => [at, value ?? NaN])));
  const all = lines.flat();
  const x = linear(padded(extent(all.map(([at]) => at)), 0.03), { whole: all.every(([at]) => Number.isInteger(at)) });
  const y = verticalScale(extent(all.map(([, value]) => value)), allowLogarithm);
  return axes({ width, height: HEIGHT, x, y, xLabel, description }, (toPixels) =>
    lines.map((points, index) => {
      const pixels = points.map(toPixels);
      return svg(
        "g",
        isNamed
          ? { class: `series colour-${index}` }
          : { class: `series ${tone}`, opacity: 0.25 + (0.75 * (index + 1)) / lines.length },
        svg("path", { d: pathThrough(pixels) }),
        (isNamed ? points : all).length <= MOST_DOTS && pixels.map((pixel) => dot(pixel, 2.5)),
      );
    }),
  );
}

export function lineLegend(names) {
  const keys = names.map((name, index) => element("li", { class: `key-line colour-${index}` }, name));
  return element("ul", { class: "legend" }, keys);
}
