import { lineAt } from "../encoding.js";
import { tidy, type Grid } from "../grid.js";
import { MAX_CELLS, overLimit, Unreadable } from "../limits.js";

const [LF, CR, SPACE, QUOTE, MINUS, ZERO] = [10, 13, 32, 34, 45, 48];

/** Exact as doubles, so that one division rounds a short decimal just as `Number` does. */
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

function doubled(offsets: Int32Array): Int32Array<ArrayBuffer> {
  if (offsets.length > MAX_CELLS) throw overLimit(MAX_CELLS, "cells");
  const larger = new Int32Array(Math.min(2 * offsets.length, MAX_CELLS + 1));
  larger.set(offsets);
  return larger;
}

/** Delimited text. It keeps only where each cell ends, so numbers never become strings at all. */
export class DelimitedGrid implements Grid {
  rows = 0;
  readonly sparse = false;
  readonly pointIsDecimal: boolean;
  /** Cell `i` lies between `#ends[i]` and `#ends[i + 1]`, which are delimiters or line ends. */
  #ends = new Int32Array(1024);
  /** Row `i` holds the cells from `#firsts[i]` up to `#firsts[i + 1]`. */
  #firsts = new Int32Array(256);
  /** The line that each row starts on, as far as messages have needed to know. */
  readonly #lines: number[] = [];

  /** Reads `text` from `start`. A sample may stop inside quotes, so `lenient` overlooks that. */
  constructor(
    private readonly text: string,
    start: number,
    delimiter: string,
    private readonly lenient = false,
  ) {
    this.pointIsDecimal = delimiter !== ";" && delimiter !== "\t";
    const separator = delimiter.charCodeAt(0);
    const { length } = text;
    let ends = this.#ends;
    let cells = 0;
    ends[0] = start - 1;
    for (let i = start, open = false; i < length || open; i++) {
      let code = text.charCodeAt(i);
      while (code === SPACE && separator !== SPACE) code = text.charCodeAt(++i);
      if (code === QUOTE) code = text.charCodeAt((i = this.#afterQuotes(i, separator)));
      while (code !== separator && code !== LF && code !== CR && i < length) {
        code = text.charCodeAt(++i);
      }
      if (code === CR && text.charCodeAt(i + 1) === LF) i++;
      if (++cells === ends.length) ends = doubled(ends);
      ends[cells] = i;
      open = code === separator;
      if (open) continue;
      if (++this.rows === this.#firsts.length) this.#firsts = doubled(this.#firsts);
      this.#firsts[this.rows] = cells;
    }
    this.#ends = ends;
  }

  #afterQuotes(opening: number, separator: number): number {
    const { text } = this;
    let close = text.indexOf('"', opening + 1);
    while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
    if (close >= 0) {
      let next = close + 1;
      while (text.charCodeAt(next) === SPACE && separator !== SPACE) next++;
      const code = text.charCodeAt(next);
      if (code === separator || code === LF || code === CR || next === text.length) return next;
      // As in `"Big" Farm`. Across lines it is a stray quote that has swallowed rows.
      if (!/[\r\n]/.test(text.slice(opening, close))) return next;
    }
    if (this.lenient) return close < 0 ? text.length : close + 1;
    throw new Unreadable(
      `the quote that opens on line ${lineAt(text, opening)} is never closed. ` +
        "Close it or remove it; if the file was cut short, get a fresh copy.",
    );
  }

  width(row: number): number {
    return this.#firsts[row + 1] - this.#firsts[row];
  }

  cell(row: number, column: number): string {
    const index = this.#firsts[row] + column;
    if (index >= this.#firsts[row + 1]) return "";
    const raw = this.text.slice(this.#ends[index] + 1, this.#ends[index + 1]).trim();
    const quoted = raw.length > 1 && raw.charCodeAt(0) === QUOTE && raw.endsWith('"');
    const text = tidy(quoted ? raw.slice(1, -1).replaceAll('""', '"') : raw);
    // Exports protect text from spreadsheets in these two ways: '=1+1 and ="007".
    if (text[0] === "'" && FORMULA.test(text)) return text.slice(1);
    return text[0] === "=" && /^="[\d ]*"$/.test(text) ? text.slice(2, -1) : text;
  }

  plainNumber(row: number, column: number, mark?: "." | ","): number {
    const index = this.#firsts[row] + column;
    if (index >= this.#firsts[row + 1]) return NaN;
    const { text } = this;
    let start = this.#ends[index] + 1;
    let end = this.#ends[index + 1];
    if (text.charCodeAt(end - 1) === CR) end--;
    const negative = text.charCodeAt(start) === MINUS;
    if (negative) start++;
    const point = mark ? mark.charCodeAt(0) : -1;
    let digits = 0;
    let whole = end - start;
    for (let i = start; i < end; i++) {
      const digit = text.charCodeAt(i) - ZERO;
      if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
      else if (digit + ZERO === point && whole === end - start) whole = i - start;
      else return NaN;
    }
    if (whole < 1 || (whole > 1 && text.charCodeAt(start) === ZERO)) return NaN;
    const decimals = Math.max(0, end - start - whole - 1);
    if (whole > 15) return NaN;
    const size =
      whole + decimals <= 15
        ? digits / POWERS_OF_TEN[decimals]
        : Number(text.slice(start, end).replace(",", "."));
    return negative ? -size : size;
  }

  place(row: number): string {
    for (let known = this.#lines.length; known <= row; known++) {
      const [from, to] = [known - 1, known].map((i) =>
        i < 0 ? 0 : this.#ends[this.#firsts[i]] + 1,
      );
      this.#lines.push(
        (this.#lines.at(-1) ?? 1) + lineAt(this.text.slice(from, to), to - from) - 1,
      );
    }
    return `line ${this.#lines[row]}`;
  }
}

/** Text that a spreadsheet would run, or that looks like such text already made safe. */
export const FORMULA = /^['\s]*[=+\-@＝＋－＠]/;
