import { formatDate } from "./cells/dates.js";

/** What a cell holds. Text is tidied, and a blank is "". Only JSON gives nested values. */
export type Cell = string | number | boolean | Date | object;

/** The cells of a file before anything is known of their layout or their types. */
export interface Grid {
  readonly rows: number;
  /** Whether a point in a number that could be read two ways is known to be the decimal mark. */
  readonly pointIsDecimal: boolean;
  /** Whether a row may leave off its blank cells, as in a sheet, with nothing amiss. */
  readonly sparse: boolean;
  width(row: number): number;
  /** Blank past the row's width. */
  cell(row: number, column: number): Cell;
  /** A short cut: the value of plain digits, perhaps with this decimal mark, and otherwise NaN. */
  plainNumber(row: number, column: number, mark?: "." | ","): number;
  /** Where a person finds the row: "line 12". */
  place(row: number): string;
}

/** Text without padding, and with one spelling of each accent, space and line break. */
export function tidy(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  return text
    .replaceAll("\0", "")
    .replace(/[\xa0\u202f]/g, " ")
    .replace(/\r\n?/g, "\n")
    .normalize("NFC")
    .trim();
}

export function cellText(cell: Cell): string {
  if (cell instanceof Date) return formatDate(cell);
  return typeof cell === "object" ? JSON.stringify(cell) : String(cell);
}

/** Rows that are already in memory, as a workbook's or a JSON file's are. */
export class ArrayGrid implements Grid {
  readonly pointIsDecimal = true;
  readonly sparse = true;

  constructor(
    private readonly cells: readonly (readonly (Cell | null | undefined)[])[],
    readonly place: (row: number) => string,
  ) {}

  get rows(): number {
    return this.cells.length;
  }

  width(row: number): number {
    return this.cells[row].length;
  }

  cell(row: number, column: number): Cell {
    const cell = this.cells[row][column] ?? "";
    return typeof cell === "string" ? tidy(cell) : cell;
  }

  plainNumber(): number {
    return NaN;
  }
}
