// The form's lists: their columns, and how their rows map to the problem's JSON and back.

import { Pairs, isObject, pointer } from "../json.js";
import { describeOption } from "./options.js";

const name = (placeholder, list) => ({ key: "name", label: "name", kind: "text", placeholder, list });
const value = (key, placeholder) => ({ key, label: key, kind: "value", placeholder });

/** A JSON array of objects. Where `shorthand` names a column, a row that has only that column is a bare string. */
function asArray(shorthand) {
  const isBare = (record) => Object.entries(record).every(([key, item]) => key === shorthand || item === undefined);
  return {
    fits: (json) =>
      Array.isArray(json) && json.every((item) => isObject(item) || (shorthand && typeof item === "string")),
    toRecords: (json) => json.map((item) => (isObject(item) ? item : { [shorthand]: item })),
    toJson: (records) => records.map((record) => (isBare(record) ? record[shorthand] : record)),
    pointer: (record, index, key) => (isBare(record) && key === shorthand ? pointer(index) : pointer(index, key)),
    rowPointer: (record, index) => pointer(index),
  };
}

/** A JSON object, one row for each name and value. */
const asObject = {
  fits: isObject,
  toRecords: (json) => Object.entries(json).map(([name, value]) => ({ name, value })),
  toJson: (records) => new Pairs(records.map(({ name = "", value = "" }) => [name, value])),
  pointer: (record, index, key) => (key === "value" ? pointer(record.name ?? "") : null),
  rowPointer: (record) => pointer(record.name ?? ""),
};

const RECURRENCE_KEYS = ["shape", "first", "rest"];
const isRecurrence = (record) => "rest" in record;

/** As `asObject`, but a recurrence has a field for each of its parts. */
const asDefinitions = {
  ...asObject,
  fits: (json) =>
    isObject(json) &&
    Object.values(json).every(
      (item) => !isObject(item) || Object.keys(item).every((key) => RECURRENCE_KEYS.includes(key)),
    ),
  toRecords: (json) =>
    Object.entries(json).map(([name, value]) =>
      isObject(value) ? { name, rest: undefined, ...value } : { name, value },
    ),
  toJson: (records) =>
    asObject.toJson(
      records.map((record) => {
        const { name, shape, first, rest } = record;
        return isRecurrence(record) ? { name, value: { shape, first, rest } } : record;
      }),
    ),
  pointer: (record, index, key) =>
    RECURRENCE_KEYS.includes(key) ? pointer(record.name ?? "", key) : asObject.pointer(record, index, key),
};

/** `integer` and `binary` as one choice. Flags for single elements are "mixed", and are written in the JSON view. */
const wholeness = {
  key: "integer",
  label: "type",
  kind: "choice",
  choices: ["real", "integer", "binary"],
  read: ({ integer, binary }) => {
    if (![integer, binary].every((flag) => [true, false, 0, 1, null, undefined].includes(flag))) return "mixed";
    return binary ? "binary" : integer ? "integer" : "real";
  },
  change: (type, { integer, binary }) =>
    type === "mixed"
      ? { integer, binary }
      : { integer: type === "integer" || undefined, binary: type === "binary" || undefined },
};

const labels = {
  key: "labels",
  label: "labels",
  kind: "words",
  placeholder: "optional: a word for each, such as bonds, shares",
  isBelow: true,
  when: (record) => "labels" in record || [record.shape ?? []].flat().length === 1,
};

export const SECTIONS = [
  {
    key: "variables",
    heading: "Variables",
    noun: "variable",
    layout: asArray(),
    columns: [
      name("name"),
      value("lower", "none"),
      value("upper", "none"),
      value("start", "0"),
      value("shape", "none"),
      wholeness,
      labels,
    ],
  },
  {
    key: "constraints",
    heading: "Constraints",
    noun: "constraint",
    layout: asArray("expression"),
    columns: [
      { key: "expression", label: "formula", kind: "formula", placeholder: "x + y <= 10" },
      name("name"),
      value("lower", "lower"),
      value("upper", "upper"),
    ],
  },
  {
    key: "definitions",
    heading: "Definitions",
    noun: "definition",
    layout: asDefinitions,
    columns: [name("name"), { key: "value", label: "formula", kind: "formula", placeholder: "pi*r^2" }],
    variant: {
      noun: "recurrence",
      label: "+ Recurrence",
      record: { rest: undefined },
      matches: isRecurrence,
      columns: [
        name("name"),
        { key: "rest", label: "rest", kind: "formula", placeholder: "from earlier elements: 0.9*h[:-1] + u[1:]" },
        { ...value("shape", "100"), isBelow: true },
        { key: "first", label: "first", kind: "data", placeholder: "the first element", isBelow: true },
      ],
    },
  },
  {
    key: "parameters",
    heading: "Data",
    noun: "parameter",
    layout: asObject,
    columns: [name("name"), { key: "value", label: "value", kind: "data", placeholder: "3.5 or [1, 2, 3]" }],
  },
  {
    key: "options",
    heading: "Options",
    noun: "option",
    layout: asObject,
    columns: [name("name", "option-names"), value("value", "value")],
    hint: (record) => describeOption(record.name),
  },
];
