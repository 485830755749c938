import { isBlank } from "../layout.js";
import { DelimitedGrid } from "./delimited.js";

/** In order of preference, since text holds commas far more often than it holds the others. */
const DELIMITERS = ["\t", ";", "|", ","];

/** Splits nothing, for a file of one column. */
const NO_DELIMITER = "\uffff";

const SAMPLE_LINES = 200;

/** Where the line `count` lines after the one at `start` begins. */
function afterLines(text: string, start: number, count: number): number {
  const lineEnd = /\r\n?|\n/g;
  lineEnd.lastIndex = start;
  for (let i = 0; i < count; i++) if (!lineEnd.test(text)) return text.length;
  return lineEnd.lastIndex;
}

/** How many rows of a sample the delimiter splits into one same number of cells. */
function agreement(sample: string, delimiter: string): number {
  const grid = new DelimitedGrid(sample, 0, delimiter, true);
  const widths: number[] = [];
  for (let row = 0; row < grid.rows; row++) if (!isBlank(grid, row)) widths.push(grid.width(row));
  const split = widths.filter((width) => width > 1);
  if (split.length === 0) return 0;
  // Under an unsplit first line, a delimiter that few lines hold is only part of their text.
  const below = widths.length - widths.indexOf(split[0]);
  if (widths[0] === 1 && (2 * split.length <= below || isDecimalColumn(sample, delimiter)))
    return 0;
  const counts = new Map<number, number>();
  for (const width of split) counts.set(width, (counts.get(width) ?? 0) + 1);
  // The header is the best witness: a delimiter that misses it must be clearly more regular.
  return Math.max(...counts.values()) + (widths[0] > 1 ? 0.5 + split.length / 2 : split.length / 2);
}

/** Whether all below the first line are numbers, in which a comma is no delimiter. */
function isDecimalColumn(sample: string, delimiter: string): boolean {
  const lines = sample.trim().split(/[\r\n]+/);
  const isNumber = (line: string): boolean => /^(NA|-?[\d.]+(,\d+)?)?$/.test(line.trim());
  return delimiter === "," && lines.slice(1).every(isNumber);
}

function detectDelimiter(sample: string): string {
  const scores = DELIMITERS.map((delimiter) => agreement(sample, delimiter));
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : NO_DELIMITER;
}

/** The cells of delimited text below `skip` lines, finding the delimiter unless it is given. */
export function delimitedGrid(text: string, skip = 0, delimiter?: string): DelimitedGrid {
  const hint = /^"?sep=(.)"?[ \t,;]*(\r\n?|\n)/i.exec(text);
  const start = Math.max(hint?.[0].length ?? 0, afterLines(text, 0, skip));
  const sample = text.slice(start, Math.min(afterLines(text, start, SAMPLE_LINES), start + 4e6));
  return new DelimitedGrid(text, start, delimiter ?? hint?.[1] ?? detectDelimiter(sample));
}
