import type { Place } from "../language/compile/compiled.js";

const COLOURS = { red: 31, yellow: 33, cyan: 36 };

/** The most of a line that is shown on each side of the caret. */
const MARGIN = 100;

/** Text in one of the ANSI colours, which every Jupyter client draws. */
export function paint(colour: keyof typeof COLOURS, text: string): string {
  return `\x1b[${COLOURS[colour]}m${text}\x1b[39m`;
}

/** A line of source with its number, and below it a caret at `place`. */
export function excerpt(source: string, { line, column }: Place, length = 1): string[] {
  const text = source.split(/\r\n|[\n\r\u2028\u2029]/)[line - 1] ?? "";
  const before = (column > MARGIN ? "…" : "") + text.slice(Math.max(0, column - MARGIN), column);
  const after = text.slice(column, column + MARGIN);
  const caret = "^".padEnd(Math.min(length, after.length), "~");
  // The caret is bold, since red is hard to see on the red that Lab puts behind an error.
  const number = String(line).padStart(6);
  return [
    `${number} | ${before}${after}${text.length > column + MARGIN ? "…" : ""}`,
    `${" ".repeat(number.length)} | ${before.replace(/[^\t]/gu, " ")}\x1b[1m${caret}\x1b[22m`,
  ];
}
