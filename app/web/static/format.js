// Numbers and counts as people read them.

/** `value` to at most `digits` significant digits. The service sends null for what is not finite. */
export function number(value, digits = 7) {
  if (!Number.isFinite(value)) return "undefined";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const text = size !== 0 && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
  return text.replace("e+", "e").replace(/^-/, "−");
}

export function count(amount, noun) {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

export function duration(seconds) {
  return seconds < 1 ? `${number(seconds * 1000, 2)} ms` : `${number(seconds, 3)} s`;
}
