import { describe } from "../base/errors.js";
import { parseDate } from "./cells/dates.js";
import { parseNumber } from "./cells/numbers.js";
import { cellText, type Cell, type Grid } from "./grid.js";
import { MAX_CELLS, MAX_COLUMNS, overLimit, Unreadable } from "./limits.js";

/** Where the table lies in a grid. */
export interface Layout {
  /** A name for each column of the grid; "" where the header has none. */
  names: string[];
  rows: Int32Array;
}

interface LayoutOptions {
  header?: boolean | readonly string[];
  /** If given, the grid already starts at the table. */
  skip?: number;
  footer?: number;
}

type Note = (message: string) => void;

const ROWS_TO_JUDGE_BY = 100;

export function isBlank(grid: Grid, row: number): boolean {
  if (!Number.isNaN(grid.plainNumber(row, 0, "."))) return false;
  for (let column = 0; column < grid.width(row); column++) {
    if (grid.cell(row, column) !== "") return false;
  }
  return true;
}

function cellsOf(grid: Grid, row: number): Cell[] {
  if (grid.width(row) > MAX_COLUMNS) throw overLimit(MAX_COLUMNS, "columns");
  return Array.from({ length: grid.width(row) }, (_, column) => grid.cell(row, column));
}

const filledOf = (grid: Grid, row: number): Cell[] => cellsOf(grid, row).filter((c) => c !== "");

/** Whether a cell is a number or a date, as names seldom are. */
function isValue(cell: Cell): boolean {
  if (typeof cell !== "string") return true;
  const readings = [parseNumber(cell, "."), parseNumber(cell, ",")];
  return [...readings, parseDate(cell, "dmy"), parseDate(cell, "mdy")].some((r) => r !== undefined);
}

/** How many of the leading rows are titles, comments or details of the export. */
function countTitles(grid: Grid, rows: Int32Array, note: Note): number {
  const sample = Array.from(rows.subarray(0, ROWS_TO_JUDGE_BY), (row) => filledOf(grid, row));
  // The second fullest row tells the table's width, since one row may be ragged.
  const [most, second = 0] = sample.map((cells) => cells.length).sort((a, b) => b - a);
  const full = Math.max(second, Math.min(most, 2));
  const isTitle = (cells: Cell[], i: number): boolean => {
    const afterIndex = full === 2 && grid.cell(rows[i], 0) === "" && grid.width(rows[i]) === 2;
    const isComment = /^(# |```)/.test(cellText(cells[0])) && (cells.length < full || full === 1);
    return isComment || (cells.length === 1 && full > 1 && !afterIndex);
  };
  const titles = Math.max(
    0,
    sample.findIndex((cells, i) => !isTitle(cells, i)),
  );
  // Wider rows may be above the table too, but only a fuller row of names below them shows it.
  const header = sample.findIndex((cells, i) => i >= titles && cells.length >= full);
  if (header <= titles || sample[header].some(isValue)) return titles;
  const setApart = rows[header] > rows[header - 1] + 1;
  if (!setApart && !sample[header + 1]?.some(isValue)) return titles;
  note(`${grid.place(rows[header])} is taken as the header. If it is not, give 'skip'.`);
  return header;
}

const FOOTNOTE = /^(#|\*|```|(data )?sources?\b|(foot)?notes?\b)/i;
const TOTAL = /^(grand )?totals?:?$/i;

/** How many of the last rows are footnotes, or a row of totals. */
function countFooter(grid: Grid, rows: Int32Array, width: number, note: Note): number {
  const lead = (i: number): string => cellText(filledOf(grid, rows[i])[0]);
  let end = rows.length;
  for (let i = end - 1; i >= Math.max(0, rows.length - ROWS_TO_JUDGE_BY); i--) {
    const cells = filledOf(grid, rows[i]);
    if (cells.length > 1 || isValue(cells[0]) || (width === 1 && lead(i) !== "```")) break;
    if (FOOTNOTE.test(lead(i)) || (i > 0 && rows[i] > rows[i - 1] + 1)) end = i;
  }
  if (end > 2 && width > 1 && TOTAL.test(lead(end - 1))) {
    // Among rows that have totals of their own, the last is data like the rest.
    const column = cellsOf(grid, rows[end - 1]).findIndex((cell) => cell !== "");
    const isTotal = (row: number): boolean => TOTAL.test(cellText(grid.cell(row, column)));
    if (!rows.subarray(0, end - 1).some(isTotal)) end--;
  }
  if (end < rows.length) {
    note(
      `from ${grid.place(rows[end])} (${describe(lead(end))}) on is left out, as notes or totals. ` +
        "Give {footer: 0} to keep it.",
    );
  }
  return rows.length - end;
}

function namesIn(grid: Grid, row: number, below: Int32Array, certain: boolean): string[] {
  const names = cellsOf(grid, row).map(cellText);
  const isYear = (cell: Cell): boolean => /^(19|20)\d\d$/.test(cellText(cell));
  const filled = filledOf(grid, row);
  if (!certain && filled.every(isValue) && !filled.every(isYear)) {
    throw new Unreadable(
      `${grid.place(row)} should name the columns, but holds only numbers or dates. ` +
        "Give {header: false} or a list of names; or {header: true} if these are the names.",
    );
  }
  // R's write.table puts no cell above its row names, which are never blank or repeated.
  const sample = [...below.subarray(0, ROWS_TO_JUDGE_BY)];
  const overhangs = (body: number): boolean =>
    grid.width(body) === names.length + 1 && grid.cell(body, 0) !== "";
  const hasRowNames =
    sample.length > 1 &&
    sample.every(overhangs) &&
    sample.some((body) => grid.cell(body, names.length) !== "") &&
    new Set(sample.map((body) => grid.cell(body, 0))).size === sample.length;
  return hasRowNames && !grid.sparse ? ["row_names", ...names] : names;
}

/** Whether the first row is of units: a word or a dash above each number, and nothing else. */
function startsWithUnits(grid: Grid, rows: Int32Array): boolean {
  if (rows.length < 3 || filledOf(grid, rows[1]).length < 2) return false;
  return cellsOf(grid, rows[0]).every((cell, column) => {
    if (cell === "") return true;
    const isUnit = !isValue(cell) && /^(?!n\/?a$|nan$|null$).{1,12}$/i.test(cellText(cell));
    return isUnit && [1, 2].every((i) => isValue(grid.cell(rows[i], column)));
  });
}

/** Refuses cells that lie under no name, and tells of rows that stop short. */
function checkWidths(grid: Grid, { names, rows }: Layout, note: Note): void {
  const named = names.findLastIndex(Boolean) + 1;
  let short: number | undefined;
  for (const row of rows) {
    if (grid.width(row) < named) short ??= row;
    for (let column = names.length; column < grid.width(row); column++) {
      if (grid.cell(row, column) === "") continue;
      throw new Unreadable(
        `${grid.place(row)} has ${grid.width(row)} cells, but there are ${names.length} columns. ` +
          "Put quotes around text or numbers that hold the delimiter, or give 'delimiter' or 'skip'.",
      );
    }
  }
  if (short !== undefined && !grid.sparse) {
    note(
      `${grid.place(short)} has only ${grid.width(short)} of ${named} cells. The rest are missing.`,
    );
  }
}

/** Finds the header and the rows of data among titles, blank rows and footnotes. */
export function findLayout(grid: Grid, options: LayoutOptions, note: Note): Layout {
  const { header = true, skip, footer } = options;
  let rows = new Int32Array(grid.rows).map((_, row) => row).filter((row) => !isBlank(grid, row));
  if (rows.length === 0) throw new Unreadable("it holds no table, only blank lines.");
  if (skip === undefined && header === true) rows = rows.subarray(countTitles(grid, rows, note));
  let names = typeof header === "boolean" ? [] : [...header];
  if (header === true) {
    names = namesIn(grid, rows[0], rows.subarray(1), options.header === true);
    rows = rows.subarray(1);
    if (skip === undefined && startsWithUnits(grid, rows)) {
      note(`${grid.place(rows[0])} is left out, as a row of units. Give 'skip' to keep it.`);
      rows = rows.subarray(1);
    }
  }
  // A sheet has no delimiters to miscount, so what lies beside the header is a column of its own.
  if (header === false || (header === true && grid.sparse)) {
    const widest = rows.reduce((most, row) => Math.max(most, grid.width(row)), names.length);
    if (widest > MAX_COLUMNS) throw overLimit(MAX_COLUMNS, "columns");
    names = Array.from({ length: widest }, (_, column) => names[column] ?? "");
  }
  const dropped = footer ?? countFooter(grid, rows, names.length, note);
  const layout = { names, rows: rows.subarray(0, Math.max(0, rows.length - dropped)) };
  if (names.length * layout.rows.length > MAX_CELLS) throw overLimit(MAX_CELLS, "cells");
  checkWidths(grid, layout, note);
  return layout;
}
