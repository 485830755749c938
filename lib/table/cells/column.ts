import { describe } from "../../base/errors.js";
import type { Cell, Grid } from "../grid.js";
import type { DecimalMark } from "./numbers.js";

/** Past this many distinct cells, a column is not worth looking up. */
const MOST_REMEMBERED = 50_000;

const SURE_FRACTION = /^-?\d+([.,])(?:\d\d?|\d{4,})$/;

/**
 * One column of a grid, held so that each distinct cell is judged and converted only once.
 * Plain numbers, the bulk of most files, are read at once and never become cells.
 */
export class RawColumn {
  readonly distinct: Cell[] = [];
  /** For each row, its place in `distinct`, or -1 if its value is in `#numbers`. */
  readonly #codes: Int32Array;
  readonly #numbers: Float64Array | undefined;
  /** How many rows hold a plain number. */
  readonly plain: number;

  /** The decimal mark that the column's own fractions have proved. */
  readonly settledMark: DecimalMark | undefined;

  /** `decimal` is the mark in plain numbers. With none, every cell is kept as written. */
  constructor(
    readonly name: string,
    private readonly grid: Grid,
    private readonly rows: Int32Array,
    private readonly index: number,
    decimal?: DecimalMark | "unknown",
  ) {
    const codes = (this.#codes = new Int32Array(rows.length));
    const seen = new Map<Cell, number>();
    let numbers: Float64Array | undefined;
    let plain = 0;
    let mark = decimal === "unknown" ? undefined : decimal;
    for (let i = 0; i < rows.length; i++) {
      const number = decimal ? grid.plainNumber(rows[i], index, mark) : NaN;
      if (!Number.isNaN(number)) {
        (numbers ??= new Float64Array(rows.length))[i] = number;
        codes[i] = -1;
        plain++;
        continue;
      }
      const cell = grid.cell(rows[i], index);
      const remember = seen.size < MOST_REMEMBERED || cell === "";
      let code = remember ? seen.get(cell) : undefined;
      if (code === undefined) {
        code = this.distinct.push(cell) - 1;
        if (remember) seen.set(cell, code);
        // A fraction that cannot be a count of thousands settles the mark for the rest.
        if (decimal && !mark && typeof cell === "string") {
          mark = SURE_FRACTION.exec(cell)?.[1] as DecimalMark | undefined;
        }
      }
      codes[i] = code;
    }
    this.#numbers = numbers;
    this.plain = plain;
    this.settledMark = mark;
  }

  /** This column with its plain numbers as they were written. */
  asWritten(): RawColumn {
    return this.plain > 0 ? new RawColumn(this.name, this.grid, this.rows, this.index) : this;
  }

  /** How many rows hold one of the distinct cells for which `test` holds. */
  count(test: (cell: Cell) => boolean): number {
    const passes = this.distinct.map(test);
    return this.#codes.reduce((sum, code) => sum + Number(code >= 0 && passes[code]), 0);
  }

  /** A cell and where it is, for a message: `"(D)" (line 12)`. */
  cite(cell: Cell): string {
    const row = this.rows[this.#codes.indexOf(this.distinct.indexOf(cell))];
    return `${describe(cell)} (${this.grid.place(row)})`;
  }

  /** The column's values, given the value of each distinct cell. */
  expand(values: readonly unknown[]): unknown[] {
    const codes = this.#codes;
    const numbers = this.#numbers;
    const column = new Array<unknown>(codes.length);
    if (numbers && this.plain === codes.length) {
      // A loop of its own keeps the array one of unboxed doubles.
      for (let i = 0; i < codes.length; i++) column[i] = numbers[i];
      return column;
    }
    for (let i = 0; i < codes.length; i++)
      column[i] = codes[i] < 0 ? numbers?.[i] : values[codes[i]];
    return column;
  }
}
