// Columns pasted from a spreadsheet, as parameters.

import { readNumber } from "./cells.js";

function separator(text, firstLine) {
  if (text.includes("\t")) return "\t";
  if (text.includes(";")) return ";";
  // Only a heading can show that commas part the cells; among digits they may be decimal commas.
  return firstLine.includes(",") && isHeading(firstLine) ? "," : "\t";
}

function isHeading(cell) {
  return /\p{L}/u.test(cell) && cell.split(",").some((part) => readNumber(part) === undefined);
}

function toName(heading, index) {
  const name = heading.replace(/[^\p{ID_Continue}]+/gu, "_").replace(/^_+|_+$/g, "");
  if (name === "") return `column${index + 1}`;
  return /^\p{ID_Start}/u.test(name) ? name : `_${name}`;
}

function readCell(cell, place) {
  const value = cell.endsWith("%") ? readNumber(`${cell.slice(0, -1).trim()}e-2`) : readNumber(cell);
  if (value !== undefined) return value;
  if (cell === "") throw new Error(`${place} is empty.`);
  const advice = /\d,\d/.test(cell) ? " Write decimals with a point, and no thousands separators." : "";
  throw new Error(`${place}: "${cell}" is not a number.${advice}`);
}

/** [{name, value}] for each column of `text`. Throws an error that names the first cell it cannot read. */
export function readColumns(text) {
  const lines = text.replace(/^(\r?\n)+|\s+$/g, "").split(/\r\n?|\n/);
  const mark = separator(text, lines[0]);
  const rows = lines.map((line) => line.split(mark).map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")));
  const headings = rows[0].some(isHeading) ? rows.shift() : [];
  const firstRow = lines.length - rows.length + 1;
  const width = rows.reduce((widest, row) => Math.max(widest, row.length), headings.length);

  const columns = [];
  for (let index = 0; index < width; index++) {
    const name = toName(headings[index] ?? "", index);
    const cells = rows.map((row) => row[index] ?? "");
    while (cells.at(-1) === "") cells.pop();
    if (cells.length === 0 && !headings[index]) continue;
    if (cells.length === 0) throw new Error(`Column ${name} has no numbers.`);
    if (columns.some((column) => column.name === name)) throw new Error(`Two columns are named ${name}.`);
    const values = cells.map((cell, row) => readCell(cell, `Row ${firstRow + row} of ${name}`));
    columns.push({ name, value: values.length === 1 ? values[0] : values });
  }
  return columns;
}
