import { suggest } from "../../base/check.js";
import { fromSerial } from "../cells/dates.js";
import { nameKey } from "../columns.js";
import { ArrayGrid, type Cell } from "../grid.js";
import { MAX_CELLS, overLimit, Unreadable } from "../limits.js";
import { damagedWorkbook, unescapeText, Workbook } from "./workbook.js";

interface Sheet {
  name: string;
  cells: Cell[][];
  /** The sheet's own number for each row of `cells`, which leaves out runs of blank rows. */
  numbers: number[];
  /** A formula whose result was never saved, if there is one. */
  uncomputed?: string;
}

const DAYS_TO_1904 = 1462;

/** The column, from 0, and the row, from 1, of an address such as "AB12". */
function parseAddress(address: string): [number, number] {
  const [, letters, digits] = /^([A-Z]{1,3})(\d{1,7})$/.exec(address) ?? [];
  if (!letters) throw damagedWorkbook(`a cell has the address '${address.slice(0, 20)}'`);
  return [[...letters].reduce((n, letter) => n * 26 + letter.charCodeAt(0) - 64, 0) - 1, +digits];
}

function numberCell(book: Workbook, text: string, style: number): Cell {
  const value = Number(text);
  if (!Number.isFinite(value)) throw damagedWorkbook(`a number is '${text.slice(0, 20)}'`);
  const kind = book.kinds[style] ?? "number";
  if (kind === "date") return fromSerial(value + (book.countsFrom1904 ? DAYS_TO_1904 : 0)) ?? value;
  if (kind === "time" && value >= 0) {
    const seconds = Math.round(value * 86_400);
    const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
    return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
  }
  const isCode = typeof kind === "number" && /^\d+$/.test(text);
  return isCode ? text.padStart(Math.min(kind, 30), "0") : value;
}

function cellValue(book: Workbook, type: string, text: string, style: number): Cell {
  if (type === "n") return numberCell(book, text, style);
  if (type === "b") return text === "1" || text === "true";
  if (type !== "s") return unescapeText(text);
  const shared = book.strings[Number(text)];
  if (shared === undefined) throw damagedWorkbook("a cell's text is missing");
  return shared;
}

function readSheet(book: Workbook, { name, part }: Workbook["sheets"][number]): Sheet {
  const sheet: Sheet = { name, cells: [], numbers: [] };
  const rowAt = new Map<number, Cell[]>();
  let [rowNumber, column, widest, filled] = [0, -1, 0, 0];
  let cell = { type: "n", style: 0, text: "", formula: false };

  function store(value: Cell): void {
    const last = sheet.numbers.at(-1) ?? rowNumber - 1;
    // One blank row stands for any gap, which may be what sets a footnote apart.
    for (let number = Math.max(last + 1, rowNumber - 1); number <= rowNumber; number++) {
      rowAt.set(number, sheet.cells[sheet.cells.push([]) - 1]);
      sheet.numbers.push(number);
    }
    widest = Math.max(widest, column + 1);
    if (widest * sheet.cells.length > MAX_CELLS) throw overLimit(MAX_CELLS, "cells");
    const row = rowAt.get(rowNumber);
    if (!row) throw damagedWorkbook("its rows are out of order");
    row[column] = value;
  }

  /** A label that is merged down several rows belongs to each of them. */
  function fillDown(range: string): void {
    const [[at, top], [, bottom] = [0, 0]] = range.split(":").map(parseAddress);
    const value = rowAt.get(top)?.[at];
    if ((filled += Math.max(0, bottom - top)) > MAX_CELLS) throw overLimit(MAX_CELLS, "cells");
    for (let number = top + 1; value !== undefined && number <= bottom; number++) {
      const row = rowAt.get(number);
      if (row?.length) row[at] = value;
    }
  }

  const found = book.visit(part, {
    open(element, { r, t = "n", s = 0, ref }) {
      if (element === "row")
        [rowNumber, column] = [r ? parseAddress(`A${r}`)[1] : rowNumber + 1, -1];
      else if (element === "f") cell.formula = true;
      else if (element === "mergeCell" && ref) fillDown(ref);
      else if (element === "c") {
        column = r ? parseAddress(r)[0] : column + 1;
        cell = { type: t, style: Number(s), text: "", formula: false };
      }
    },
    close(element, text, parent) {
      if (element === "v" || (element === "t" && parent !== "rPh")) cell.text += text;
      else if (element !== "c") return;
      else if (cell.text !== "") store(cellValue(book, cell.type, cell.text, cell.style));
      else if (cell.formula && cell.type === "n") sheet.uncomputed ??= `row ${rowNumber}`;
    },
  });
  if (!found) throw damagedWorkbook(`the sheet '${name}' is missing`);
  return sheet;
}

function chosenSheet(book: Workbook, wanted: string | number): Sheet {
  const names = book.sheets.map((sheet) => sheet.name);
  const index =
    typeof wanted === "number"
      ? wanted
      : names.findIndex((name) => nameKey(name) === nameKey(wanted));
  if (book.sheets[index]) return readSheet(book, book.sheets[index]);
  const hint = typeof wanted === "string" ? suggest(wanted, names) : " They count from 0.";
  throw new Unreadable(`it has no sheet '${wanted}'. Its sheets are ${names.join(", ")}.${hint}`);
}

/** The first visible sheet that has more than a column of notes. */
function likeliestSheet(book: Workbook, note: (message: string) => void): Sheet {
  const visible = book.sheets.filter((sheet) => !sheet.hidden);
  let best: Sheet | undefined;
  for (const entry of visible) {
    const sheet = readSheet(book, entry);
    const isTable = sheet.cells.some((row) => Object.keys(row).length > 1);
    if (isTable || (!best && sheet.cells.length > 0)) best = sheet;
    if (isTable) break;
  }
  if (!best) throw new Unreadable("no visible sheet holds anything.");
  const others = visible.map(({ name }) => name).filter((name) => name !== best.name);
  if (others.length > 0) {
    note(`the sheet '${best.name}' is read. Give 'sheet' for another: ${others.join(", ")}.`);
  }
  return best;
}

/** The cells of one sheet of an xlsx workbook, below `skip` rows. */
export function xlsxGrid(
  bytes: Buffer,
  wanted: string | number | undefined,
  skip: number,
  note: (message: string) => void,
): ArrayGrid {
  const book = new Workbook(bytes);
  const sheet = wanted === undefined ? likeliestSheet(book, note) : chosenSheet(book, wanted);
  if (sheet.uncomputed) {
    note(
      `a formula in ${sheet.uncomputed} has no saved result, so it is missing. ` +
        "Open the workbook in a spreadsheet and save it.",
    );
  }
  const skipped = sheet.numbers.filter((number) => number <= skip).length;
  return new ArrayGrid(sheet.cells.slice(skipped), (row) => `row ${sheet.numbers[row + skipped]}`);
}
