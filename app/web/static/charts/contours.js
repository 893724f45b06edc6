// Marching squares.

// The corners of a cell, anticlockwise.
const CORNERS = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];

/**
 * The closed outlines of the region where values <= level, as lists of fractional [column, row].
 * `values` is a size by size grid, row by row. What is undefined or off the grid is outside, so every outline closes.
 */
export function outlines(values, size, level) {
  const at = ([column, row]) =>
    Math.min(column, row) < 0 || Math.max(column, row) >= size ? NaN : values[row * size + column];

  function crossing(inside, outside) {
    const share = (level - at(inside)) / (at(outside) - at(inside)) || 0;
    return { key: `${inside}>${outside}`, point: inside.map((start, axis) => start + share * (outside[axis] - start)) };
  }

  // Within a cell, the outline runs from where its rim leaves the region to where the rim next enters it.
  const segments = new Map();
  for (let row = -1; row < size; row++) {
    for (let column = -1; column < size; column++) {
      const corners = CORNERS.map(([right, up]) => [column + right, row + up]);
      const within = corners.map((corner) => at(corner) <= level);
      for (let side = 0; side < 4; side++) {
        if (!within[side] || within[(side + 1) % 4]) continue;
        let entry = side + 2;
        while (!within[entry % 4]) entry++;
        const from = crossing(corners[side], corners[(side + 1) % 4]);
        segments.set(from.key, crossing(corners[entry % 4], corners[(entry - 1) % 4]));
      }
    }
  }
  return chain(segments);
}

function chain(segments) {
  const rings = [];
  for (const first of segments.keys()) {
    const ring = [];
    for (let key = first; segments.has(key);) {
      const next = segments.get(key);
      segments.delete(key);
      ring.push(next.point);
      key = next.key;
    }
    rings.push(ring);
  }
  return rings;
}
