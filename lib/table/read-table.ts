import { checkBoolean, checkChoice, checkInteger, checkOptions, suggest } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import type { SignalOption } from "../base/interrupt.js";
import type { Table } from "../base/tables.js";
import { buildTable, usableNames } from "./build.js";
import { RawColumn } from "./cells/column.js";
import type { DateOrder } from "./cells/dates.js";
import { COLUMN_TYPES, inferColumns, type ColumnType } from "./cells/infer.js";
import type { DecimalMark } from "./cells/numbers.js";
import { matchName } from "./columns.js";
import { checkEncoding } from "./encoding.js";
import { openGrid } from "./formats/open.js";
import type { Grid } from "./grid.js";
import { findLayout, type Layout } from "./layout.js";
import { Unreadable } from "./limits.js";
import { readSource, type FileSource } from "./source.js";

export interface ReadTableOptions extends SignalOption {
  /** The columns to read, in this order and under these spellings. By default, all. */
  columns?: readonly string[];
  /** The types of some columns, by name. By default each is judged from all of its cells. */
  types?: Readonly<Record<string, ColumnType>>;
  /** What else marks a missing value, such as "(D)" or -999. Blanks and NA always do. */
  na?: string | number | readonly (string | number)[];
  /** The decimal mark. By default the file's numbers must show it. */
  decimal?: DecimalMark;
  /** The order of a date such as 01/02/2024. By default the file's dates must show it. */
  date_order?: DateOrder;
  /** Whether the first row names the columns, or else their names. Default true. */
  header?: boolean | readonly string[];
  /** How many lines lie above the table. By default titles and comments are recognised. */
  skip?: number;
  /** How many rows to leave off the end. By default footnotes and a total are recognised. */
  footer?: number;
  /** The character between cells. By default a comma, semicolon, tab or bar is recognised. */
  delimiter?: string;
  /** Such as "windows-1251". By default UTF-8, UTF-16 and Western European text are recognised. */
  encoding?: string;
  /** A workbook's sheet, by name or by position from 0. By default the first that has a table. */
  sheet?: string | number;
  /** Whether to hold back the warnings about what was guessed or left out. Default false. */
  quiet?: boolean;
}

// prettier-ignore
const OPTIONS = [
  "columns", "types", "na", "decimal", "date_order", "header", "skip", "footer", "delimiter",
  "encoding", "sheet", "quiet", "signal",
] as const;

const MOST_NOTES = 10;

export function checkDelimiter(delimiter: unknown): void {
  if (typeof delimiter === "string" && /^[^"\r\n]$/.test(delimiter)) return;
  throw badArgument("delimiter", 'one character, such as ";" or "\\t"', delimiter);
}

function checkNames(name: string, value: unknown, expected: string): void {
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return;
  throw badArgument(name, expected, value);
}

function check(options: ReadTableOptions): void {
  const { columns, types = {}, na = [], decimal, date_order, header = true, ...rest } = options;
  const { skip = 0, footer = 0, delimiter = ",", encoding, sheet = 0, quiet = false } = rest;
  checkNames("columns", columns ?? [], "an array of column names");
  if (typeof types !== "object" || types === null || Array.isArray(types)) {
    throw badArgument("types", 'an object such as {zip: "string"}', types);
  }
  for (const [name, type] of Object.entries(types))
    checkChoice(`types.${name}`, type, COLUMN_TYPES);
  const markers = [na].flat().map((marker) => (typeof marker === "number" ? "" : marker));
  checkNames("na", markers, "a text or a number, or an array of them");
  checkChoice("decimal", decimal ?? ".", [".", ","]);
  checkChoice("date_order", date_order ?? "dmy", ["dmy", "mdy", "ymd"]);
  if (typeof header !== "boolean") checkNames("header", header, "true, false or an array of names");
  checkInteger("skip", skip, { min: 0 });
  checkInteger("footer", footer, { min: 0 });
  checkDelimiter(delimiter);
  if (encoding !== undefined) checkEncoding(encoding);
  if (typeof sheet !== "string") checkInteger("sheet", sheet, { min: 0 });
  checkBoolean("quiet", quiet);
}

/** The name and the place in the grid of each column to read, and its type if that is given. */
function chooseColumns(
  grid: Grid,
  layout: Layout,
  { columns, types = {} }: ReadTableOptions,
  note: (message: string) => void,
): { name: string; index: number; type?: ColumnType }[] {
  const inUse = (index: number): boolean =>
    layout.names[index] !== "" || layout.rows.some((row) => grid.cell(row, index) !== "");
  const places = [...layout.names.keys()].filter(inUse);
  const names = usableNames(places.map((index) => layout.names[index]));
  const find = (name: string): number => {
    const found = matchName(names, name);
    if (found !== undefined) return places[names.indexOf(found)];
    const hint = suggest(name, names) || ` Its columns are ${names.slice(0, 30).join(", ")}.`;
    throw new Unreadable(`it has no column '${name}'.${hint}`);
  };
  const typeAt = new Map(Object.entries(types).map(([name, type]) => [find(name), type]));
  const chosen = columns
    ? columns.map((name) => ({ name, index: find(name) }))
    : names.map((name, i) => ({ name, index: places[i] }));
  for (const { name, index } of columns ? [] : chosen) {
    const written = layout.names[index];
    if (written && written !== name) note(`a repeated column '${written}' is named '${name}'.`);
  }
  return chosen.map((column) => ({ ...column, type: typeAt.get(column.index) }));
}

/** A spreadsheet's days from 1955 to 2064, under a name that says date. */
function looksLikeSerials(name: string, values: readonly unknown[]): boolean {
  const isSerial = (value: unknown): boolean =>
    typeof value === "number" && value > 2e4 && value < 6e4;
  return (
    values.some(isSerial) &&
    /date|week|day|time|confirmed/i.test(name) &&
    values.every((value) => value === null || isSerial(value))
  );
}

function tableOf(bytes: Buffer, options: ReadTableOptions, note: (message: string) => void): Table {
  const { grid, layout: known } = openGrid(bytes, options, note);
  const layout = known ?? findLayout(grid, options, note);
  const chosen = chooseColumns(grid, layout, options, note);
  const { decimal, date_order } = options;
  const na = new Set([options.na ?? []].flat().map((marker) => String(marker).trim()));
  const missingNumbers = new Set([...na].filter(Boolean).map(Number).filter(Number.isFinite));
  const columns = chosen.map(({ name, index, type = "number" }) => {
    const shortCut = type === "number" ? (decimal ?? "unknown") : undefined;
    return new RawColumn(name, grid, layout.rows, index, shortCut);
  });
  const types = chosen.map(({ type }) => type);
  const { pointIsDecimal } = grid;
  const values = inferColumns(columns, types, { na, decimal, date_order, pointIsDecimal, note });
  for (const [i, { name, type }] of chosen.entries()) {
    if (missingNumbers.size > 0) {
      values[i] = values[i].map((value) => (missingNumbers.has(value as number) ? null : value));
    }
    if (type || !looksLikeSerials(name, values[i])) continue;
    note(`if '${name}' holds a spreadsheet's serial dates, give {types: {"${name}": "date"}}.`);
  }
  const names = chosen.map(({ name }) => name);
  return buildTable(names, values);
}

/**
 * Reads a CSV, TSV, JSON or xlsx file as people save it, finding its encoding, delimiter, header
 * and types. Missing values are null, and dates are UTC. What could be read in two ways is an
 * error that names the option that settles it.
 */
export async function read_table(file: FileSource, options: ReadTableOptions = {}): Promise<Table> {
  check(checkOptions("read_table", options, OPTIONS));
  return readSource(file, options.signal, (bytes, label) => {
    const notes: string[] = [];
    const table = tableOf(bytes, options, (message) => notes.push(message));
    const more = notes.length - MOST_NOTES;
    if (more > 0) notes.splice(MOST_NOTES, more, `${more} more warnings are not shown.`);
    if (!options.quiet) for (const message of notes) console.warn(`Reading ${label}: ${message}`);
    return table;
  });
}
