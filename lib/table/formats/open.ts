import { decodeText } from "../encoding.js";
import { cellText, type Grid } from "../grid.js";
import type { Layout } from "../layout.js";
import { MAX_CELLS, MAX_COLUMNS, overLimit, Unreadable } from "../limits.js";
import type { ReadTableOptions } from "../read-table.js";
import { delimitedGrid } from "./dialect.js";
import { jsonGrid } from "./json.js";
import { xlsxGrid } from "./xlsx.js";

/** Files that people take for tables, by how they start. */
const FOREIGN: readonly [RegExp, string][] = [
  [
    /^\xd0\xcf.\xe0\xa1\xb1/,
    "an old .xls workbook, or one with a password. Save it as xlsx or CSV.",
  ],
  [/^RD[XAB]\d\n/, "an R workspace. Use read_rda."],
  [/^(X\n\0|B\n.\0|A\n[23]\n\d{6}\n)/, "an R data file. Use read_rds."],
  [/^(PAR1.?[^ -~]|ARROW1)/, "a Parquet or Arrow file. Save it as CSV."],
  [/^%PDF-/, "a PDF document, not a table."],
  [/^\W{0,9}<(!doctype|html|\?xml|table)/i, "a web page or XML, not a table. Did a download fail?"],
];

/** Where "[" or "{" opens JSON, and not a name such as "[id]". */
const JSON_START = /^\s*(\[\s*([[{\]"]|$)|\[[\d\s,.-]*\]\s*$|\{\s*["'}]|\{\s*\w+:)/;

/** Comments, or the fence of a block copied from a page, above JSON. */
const JSON_PREAMBLE = /^((\/\/|# |```).*[\r\n]+)*/;

// eslint-disable-next-line no-control-regex
const CONTROL = /[\0-\x08\x0e-\x19\x1c-\x1e]/g;

/** In JSON the first row is the header and every other is data, whatever they look like. */
function wholeLayout(grid: Grid): Layout {
  const rows = new Int32Array(grid.rows - 1).map((_, i) => i + 1);
  const width = rows.reduce((most, row) => Math.max(most, grid.width(row)), grid.width(0));
  if (width > MAX_COLUMNS) throw overLimit(MAX_COLUMNS, "columns");
  if (width * rows.length > MAX_CELLS) throw overLimit(MAX_CELLS, "cells");
  return { names: Array.from({ length: width }, (_, i) => cellText(grid.cell(0, i))), rows };
}

/** The cells of a file, whose contents tell its format since its name often lies. */
export function openGrid(
  bytes: Buffer,
  options: ReadTableOptions,
  note: (message: string) => void,
): { grid: Grid; layout?: Layout } {
  const { encoding, sheet, skip, delimiter } = options;
  const start = bytes.toString("latin1", 0, 64);
  if (start.startsWith("PK\x03\x04")) return { grid: xlsxGrid(bytes, sheet, skip ?? 0, note) };
  const foreign = FOREIGN.find(([pattern]) => pattern.test(start));
  if (foreign) throw new Unreadable(`it is ${foreign[1]}`);
  if (sheet !== undefined) throw new Unreadable("it is not a workbook, so it has no 'sheet'.");
  // Old Windows programs end some files with Control-Z.
  const decoded = decodeText(bytes, encoding, note);
  const text = decoded.endsWith("\x1a") ? decoded.slice(0, -1) : decoded;
  const head = text.slice(0, 4096);
  if ((head.match(CONTROL)?.length ?? 0) > 2 + head.length / 20) {
    throw new Unreadable('it is not text. If it is UTF-16, give {encoding: "utf-16le"}.');
  }
  const preamble = JSON_PREAMBLE.exec(head)?.[0] ?? "";
  if (delimiter === undefined && JSON_START.test(head.slice(preamble.length))) {
    const body = text.slice(preamble.length);
    const grid = jsonGrid(preamble.replace(/./g, "") + body.replace(/```\s{0,9}$/, ""));
    const isArrays = options.header !== undefined && /^\s*\[\s*\[/.test(head);
    return { grid, layout: isArrays ? undefined : wholeLayout(grid) };
  }
  return { grid: delimitedGrid(text, skip, delimiter) };
}
