// Write JSON, or the same value as a Python literal, laid out as a person would.

const WIDTH = 88;
const JSON_WORDS = { true: "true", false: "false", null: "null" };
export const PYTHON_WORDS = { true: "True", false: "False", null: "None" };

/** An object that may repeat a key, so that the service gets to refuse two rows of the form with one name. */
export class Pairs {
  constructor(entries) {
    this.entries = entries;
  }
}

export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The value that `text` holds, or undefined if it is not JSON. */
export function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function pointer(...steps) {
  return steps.map((step) => `/${String(step).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}

export function write(value, words = JSON_WORDS, indent = "") {
  if (value === null || typeof value === "boolean") return words[value];
  if (value === Infinity || value === -Infinity) return value > 0 ? '"inf"' : '"-inf"';
  if (typeof value !== "object") return JSON.stringify(value);

  const inner = `${indent}  `;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Array.isArray(value)
    ? value.map((item) => write(item, words, inner))
    : (value instanceof Pairs ? value.entries : Object.entries(value))
        .filter(([, item]) => item !== undefined)
        .map(([key, item]) => `${JSON.stringify(key)}: ${write(item, words, inner)}`);
  const line = items.join(", ");
  const isData = Array.isArray(value) && value.every((item) => typeof item === "number" || item === null);
  const isTable = Array.isArray(value) && value.length > 1 && value.some(isObject);
  const isShort = indent !== "" && indent.length + line.length <= WIDTH && !line.includes("\n");
  if (isData || items.length === 0 || (isShort && !isTable)) return open + line + close;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}
