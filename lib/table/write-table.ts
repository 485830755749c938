import { writeFile } from "node:fs/promises";
import { extname } from "node:path";
import { checkChoice, checkOptions } from "../base/check.js";
import { ArgumentError, badArgument } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import { asTable, type Table, type TableLike } from "../base/tables.js";
import { formatDate } from "./cells/dates.js";
import type { DecimalMark } from "./cells/numbers.js";
import { Draft } from "./draft.js";
import { FORMULA } from "./formats/delimited.js";
import { checkDelimiter } from "./read-table.js";
import { resolvePath } from "./source.js";

export interface WriteTableOptions extends SignalOption {
  /** The character between cells. By default a tab for a .tsv file, and otherwise a comma. */
  delimiter?: string;
  /** The decimal mark. Default "."; with "," the delimiter defaults to a semicolon. */
  decimal?: DecimalMark;
  /** What stands for a missing value. Default "NA". */
  na?: string;
}

const ROWS_AT_A_TIME = 5000;

/** Quoted, and behind an apostrophe if a spreadsheet would otherwise run it as a formula. */
function textCell(text: string): string {
  return `"${FORMULA.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

function cellWriter(
  delimiter: string,
  decimal: DecimalMark,
  na: string,
): (value: unknown) => string {
  const bare = (text: string): string => (text.includes(delimiter) ? `"${text}"` : text);
  const missing = /^[\w/.]*$/.test(na) || Number.isFinite(Number(na)) ? bare(na) : textCell(na);
  return (value) => {
    if (value === null || value === undefined || Number.isNaN(value)) return missing;
    if (typeof value === "number") {
      // A spreadsheet takes -Inf for a formula.
      if (!Number.isFinite(value)) return value > 0 ? "Inf" : "'-Inf";
      const text = Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : `${value}`;
      return bare(decimal === "." ? text : text.replace(".", ","));
    }
    if (typeof value === "bigint") return bare(String(value));
    if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
    if (value instanceof Date) return Number.isNaN(+value) ? missing : bare(formatDate(value));
    const plain = ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
    return textCell(typeof plain === "object" ? JSON.stringify(plain) : String(plain));
  };
}

function* linesOf(
  table: Table,
  delimiter: string,
  write: (value: unknown) => string,
): Generator<string> {
  const names = table.columnNames();
  const columns = names.map((name) => table.array(name) as unknown[]);
  // Without a byte-order mark Excel takes UTF-8 for a code page. Plain ASCII is better off bare.
  const isWide = (value: unknown): boolean => typeof value === "string" && /[^\0-\x7f]/.test(value);
  const mark = [names, ...columns].some((values) => values.some(isWide)) ? "\ufeff" : "";
  let chunk = `${mark}${names.map(textCell).join(delimiter)}\n`;
  for (let row = 0; row < table.numRows(); row++) {
    chunk += `${columns.map((column) => write(column[row])).join(delimiter)}\n`;
    if ((row + 1) % ROWS_AT_A_TIME > 0) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/**
 * Writes a table as CSV that is safe to open in a spreadsheet: no text in it runs as a formula.
 * An existing file is replaced only once the new one is whole.
 */
export async function write_table(
  table: TableLike,
  file: string | URL,
  options: WriteTableOptions = {},
): Promise<void> {
  checkOptions("write_table", options, ["delimiter", "decimal", "na", "signal"]);
  const rows = asTable("table", table);
  const path = resolvePath("file", file);
  const extension = extname(path).toLowerCase();
  if (/^\.(xlsx?|jsonl?|rds|rda|gz|parquet)$/.test(extension)) {
    throw new ArgumentError(
      `write_table writes CSV, not ${extension}. End the file's name in .csv.`,
    );
  }
  const decimal = checkChoice("decimal", options.decimal ?? ".", [".", ","]);
  const { na = "NA", delimiter = extension === ".tsv" ? "\t" : decimal === "," ? ";" : "," } =
    options;
  checkDelimiter(delimiter);
  if (typeof na !== "string") throw badArgument("na", "a string", na);
  const lines = linesOf(rows, delimiter, cellWriter(delimiter, decimal, na));
  const signal = effectiveSignal(options.signal);
  const draft = new Draft(path);
  await writeFile(draft.path, lines, { signal }).catch((error) => draft.fail(error, signal));
  draft.commit();
}
