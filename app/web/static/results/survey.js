// A problem in two variables, evaluated by the service on a grid around the solver's path.

import { validate } from "../api.js";
import { extent, padded } from "../charts/scales.js";

export const GRID_SIZE = 81;
// The grid runs a little past the picture, which hides the edges that close each outline.
const OVERHANG = 0.02;
// Bounds frame the picture unless the path would then be a speck in it.
const MOST_ZOOM_OUT = 8;

function visibleRange(coordinates, lower, upper) {
  const [least, greatest] = extent(coordinates);
  // A short path gets more room around it, for there to be something to see.
  const isShort = greatest - least < Math.abs(least + greatest) / 8;
  const [low, high] = padded([least, greatest], isShort ? 3 : 0.5);
  const isFramed = lower !== null && upper !== null && lower < upper && upper - lower <= MOST_ZOOM_OUT * (high - low);
  if (isFramed) return padded([lower, upper], 0.04);
  const margin = 0.04 * (high - low);
  return [Math.max(low, (lower ?? -Infinity) - margin), Math.min(high, (upper ?? Infinity) + margin)];
}

/** The picture's `ranges`, `place` from grid to variables, and on the grid the `objective` and the bounded `limits`. */
export async function survey(problem, outline, path) {
  const ranges = [0, 1].map((axis) =>
    visibleRange(
      path.map((point) => point[axis]),
      outline.x_lower[axis],
      outline.x_upper[axis],
    ),
  );
  const gridRanges = ranges.map((range) => padded(range, OVERHANG));
  const place = (cell) => gridRanges.map(([low, high], axis) => low + ((high - low) * cell[axis]) / (GRID_SIZE - 1));
  const points = Array.from({ length: GRID_SIZE ** 2 }, (_, index) =>
    place([index % GRID_SIZE, Math.floor(index / GRID_SIZE)]),
  );

  const { g_at_points: rows } = await validate({ text: JSON.stringify({ ...problem, points }) });
  const column = (table, index) => table.map((row) => row[index] ?? NaN);
  const limits = [
    ...outline.x.map((_, axis) => ({
      values: column(points, axis),
      lower: outline.x_lower[axis],
      upper: outline.x_upper[axis],
    })),
    ...outline.g
      .slice(0, -1)
      .map((_, row) => ({ values: column(rows, row), lower: outline.g_lower[row], upper: outline.g_upper[row] })),
  ];
  return { ranges, place, limits, objective: column(rows, outline.g.length - 1) };
}
