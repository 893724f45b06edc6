// Between what is typed in a field and the JSON value it stands for.

import { parse, write } from "../json.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The number in a cell, or undefined. "1,5" is not one: it could be a decimal comma or a list. */
export function readNumber(text) {
  const plain = text.trim().replaceAll("−", "-");
  return NUMBER.test(plain) ? Number(plain) : undefined;
}

/** Cells copied from a spreadsheet: a vector if they are one row or column, else a matrix. */
function readBlock(text) {
  const rows = text.split(/\r?\n/).map((line) => line.split("\t").map(readNumber));
  if (rows.flat().includes(undefined)) return undefined;
  return rows.length === 1 || rows.every((row) => row.length === 1) ? rows.flat() : rows;
}

/** Text that is no number, block or JSON stays text, for the service to accept ("inf") or explain. */
export function readValue(text) {
  const trimmed = text.trim();
  if (trimmed === "") return undefined;
  return readNumber(trimmed) ?? readBlock(trimmed) ?? parse(trimmed) ?? trimmed;
}

/** Words parted by commas, or a JSON list of those that hold one. */
export function readWords(text) {
  if (text.trim().startsWith("[")) return parse(text) ?? text;
  const words = text.split(/[,\t\n]/).map((word) => word.trim());
  return words.some(Boolean) ? words.filter(Boolean) : undefined;
}

export function showWords(value) {
  const text = Array.isArray(value) && value.join(", ");
  return text && JSON.stringify(readWords(text)) === JSON.stringify(value) ? text : showValue(value);
}

export function showValue(value) {
  if (value === undefined || value === null) return "";
  return typeof value === "string" ? value : write(value, undefined, " ").replace(/\n */g, " ").trim();
}
