// Maps from data to pixels, with round tick values.

import { number } from "../format.js";

/** [least, greatest] of the finite values; least > greatest if there are none. */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return [low, high];
}

/** The range with a margin of `share` of its length at each end. One that is empty or a point gets a length. */
export function padded([low, high], share) {
  if (low > high) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (high - low > 1e-9 * size) return [low - share * (high - low), high + share * (high - low)];
  const margin = size / 2 || 1;
  return [low - margin, high + margin];
}

function roundValues([low, high], wanted, leastStep) {
  const rough = Math.max((high - low) / wanted, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Number.isFinite(length) ? Array.from({ length }, (_, index) => (first + index) * step) : [];
}

export function linear(range, { whole = false } = {}) {
  const [low, high] = range;
  return {
    share: (value) => (value - low) / (high - low),
    ticks: (wanted) => roundValues(range, wanted, whole ? 1 : 0).map((value) => ({ value, label: number(value, 12) })),
  };
}

export function logarithmic([low, high]) {
  const powers = padded([Math.log10(low), Math.log10(high)], 0.05);
  return {
    share: (value) => linear(powers).share(Math.log10(value)),
    ticks: (wanted) =>
      roundValues(powers, wanted, 1).map((power) => ({ value: 10 ** power, label: number(10 ** power, 1) })),
  };
}
