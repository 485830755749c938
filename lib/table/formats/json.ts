import { messageOf } from "../../base/errors.js";
import { lineAt } from "../encoding.js";
import { ArrayGrid, type Cell } from "../grid.js";
import { MAX_CELLS, MAX_DEPTH, overLimit, Unreadable } from "../limits.js";

type Json = Cell | null;
type JsonObject = Record<string, Json>;

const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Whole numbers that a double would round, and the words that Python writes for odd doubles. */
const SPECIAL = /-?\d{16,}|NaN|-?Infinity/;
const HAS_SPECIAL = new RegExp(`[:,[]\\s{0,40}(${SPECIAL.source})\\s{0,40}[,\\]}]`);
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.eE+-]*|NaN|-?Infinity/g;
const IS_SPECIAL = new RegExp(`^(${SPECIAL.source})$`);

function checkDepth(text: string): void {
  for (let i = 0, depth = 0, quoted = false; i < text.length; i++) {
    const character = text[i];
    if (character === '"') quoted = !quoted;
    else if (quoted) i += Number(character === "\\");
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_DEPTH) {
      throw overLimit(MAX_DEPTH, "levels of nesting");
    }
  }
}

function parse(given: string): Json {
  checkDepth(given);
  const text = HAS_SPECIAL.test(given)
    ? given.replace(TOKEN, (token) => (IS_SPECIAL.test(token) ? `"${token}"` : token))
    : given;
  const lines = /^\s*\{.*\}[ \t]*[\r\n]\s*\{/.test(text) ? text.split(/\r\n?|\n/) : undefined;
  let line = 0;
  try {
    if (!lines) return JSON.parse(text) as Json;
    return lines.flatMap(
      (record, i) => ((line = i + 1), record.trim() ? [JSON.parse(record)] : []),
    );
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error));
    line ||= position ? lineAt(text, Number(position[1])) : 0;
    throw new Unreadable(
      `it is not valid JSON${line ? ` at line ${line}` : ""}: ${messageOf(error).replace(/\s+/g, " ")}.`,
    );
  }
}

function fromRecords(records: readonly JsonObject[]): Json[][] {
  const keys = new Set<string>();
  for (const record of records) for (const key in record) keys.add(key);
  if (keys.size * records.length > MAX_CELLS) throw overLimit(MAX_CELLS, "cells");
  const names = [...keys];
  const rowOf = (record: JsonObject): Json[] =>
    names.map((name) => (Object.hasOwn(record, name) ? record[name] : null));
  return [names, ...records.map(rowOf)];
}

function fromColumns(names: string[], columns: readonly Json[][]): Json[][] {
  const odd = columns.findIndex((column) => column.length !== columns[0].length);
  if (odd >= 0) {
    throw new Unreadable(
      `its column '${names[odd]}' has ${columns[odd].length} values, ` +
        `but '${names[0]}' has ${columns[0].length}.`,
    );
  }
  return [names, ...columns[0].map((_, row) => columns.map((column) => column[row]))];
}

const isRecords = (value: Json): value is JsonObject[] =>
  Array.isArray(value) && value.every(isObject);

/** The header and then the rows, from any of the shapes that a table is given in JSON. */
function rowsOf(value: Json): Json[][] {
  if (isRecords(value)) return fromRecords(value);
  if (Array.isArray(value) && value.every(Array.isArray)) return value as Json[][];
  if (isObject(value)) {
    const { schema, columns, data } = value;
    // Arquero's and pandas's own wrappers.
    if (schema && data) return rowsOf(data);
    if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
      return [columns, ...(data as Json[][])];
    }
    const [names, members] = [Object.keys(value), Object.values(value)];
    const tables = names.filter((_, i) => isRecords(members[i]) && members[i].length > 0);
    if (tables.length === 1) return rowsOf(value[tables[0]]);
    if (tables.length > 1) {
      throw new Unreadable(`it holds several tables (${tables.join(", ")}). Use JSON.parse.`);
    }
    if (members.length > 0 && members.every(Array.isArray)) return fromColumns(names, members);
    // By default pandas writes each column as an object from the rows' numbers to their values.
    const counted = (member: Json): boolean =>
      isObject(member) && Object.keys(member).every((key) => /^\d+$/.test(key));
    if (members.length > 0 && members.every(counted)) {
      const [, ...byColumn] = fromRecords(members as JsonObject[]);
      return fromColumns(names, byColumn);
    }
    if (!members.some((member) => isObject(member) || Array.isArray(member))) {
      return fromRecords([value]);
    }
  }
  throw new Unreadable(
    "its JSON is not a table. That is an array of rows, an object of columns, or a row a line.",
  );
}

/** JSON or JSON Lines as a grid whose first row is the header. */
export function jsonGrid(text: string): ArrayGrid {
  return new ArrayGrid(rowsOf(parse(text)), (row) => `record ${row}`);
}
