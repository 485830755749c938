/** Keeps the place in a cell where code was written, so that stacks name it wherever it runs. */
import type { Written } from "../format.js";
import { inspectFunction } from "./inspector.js";

/** Lines count from 1, columns from 0. */
export interface WrittenPlace {
  /** Such as "Cell [3]". */
  label: string;
  line: number;
  column: number;
}

/** Finds where a line and column of a script were written, if they were. */
type Locate = (line: number, column: number) => WrittenPlace | undefined;

interface Script {
  text: string;
  locate: Locate;
}

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;
const scripts: Script[] = [];

export function lineStarts(text: string): number[] {
  return [0, ...[...text.matchAll(LINE_BREAK)].map((match) => match.index + match[0].length)];
}

/** Registers generated code, and gives the file name under which to compile it. */
export function nameScript(text: string, locate: Locate): string {
  if (scripts.length === 0) {
    const format = Error.prepareStackTrace;
    Error.prepareStackTrace = (error, frames) => mapFrames(format(error, frames));
  }
  return `byre:script-${scripts.push({ text, locate }) - 1}`;
}

/** A "file:line:column" as the user wrote it. Undefined for code that the compiler added. */
export function writtenLocation(location: string): string | undefined {
  const [, index, line, column] = /^byre:script-(\d+):(\d+):(\d+)$/.exec(location) ?? [];
  const script = scripts[Number(index)];
  if (!script) return location;
  const place = script.locate(Number(line), Number(column) - 1);
  return place && `${place.label}:${place.line}:${place.column + 1}`;
}

function mapFrames(stack: string): string {
  return stack.replace(
    /(\n +at (?:.* \(|async )?)(byre:script-\d+:\d+:\d+)(\)?)/g,
    (_, before: string, location: string, after: string) => {
      const written = writtenLocation(location);
      return written ? before + written + after : "";
    },
  );
}

/** The script that holds a function, and where it starts there. */
function find(fn: object, source: string): [script: Script, start: number] | undefined {
  const holders = scripts.filter(({ text }) => text.includes(source));
  const site = holders.length > 0 && inspectFunction(fn).site;
  if (!site) return undefined;
  // A cell that is run again has the same text in the same place, and the newest is the one in view.
  for (const script of holders.reverse()) {
    const at = lineStarts(script.text)[site.lineNumber] + site.columnNumber;
    const start = script.text.lastIndexOf(source, at);
    if (start >= 0 && at < start + source.length) return [script, start];
  }
  return undefined;
}

/** Moves marks from a function's text to the edited text that travels, line for line. */
function carry(marks: Written["marks"], source: string, code: string): Written["marks"] {
  if (code === source) return marks;
  const [before, after] = [source, code].map(lineStarts);
  return marks.map(([offset, line, column]): Written["marks"][number] => {
    const row = before.findLastIndex((start) => start <= offset);
    return [
      Math.min(after[row] + offset - before[row], (after[row + 1] ?? Infinity) - 1),
      line,
      column,
    ];
  });
}

function trace(fn: object, source: string, code: string): Written | undefined {
  const found = find(fn, source);
  if (!found) return undefined;
  const [script, start] = found;
  const starts = lineStarts(script.text);
  const marks: Written["marks"] = [];
  let label: string | undefined;
  let row = 0;
  for (const { index } of source.matchAll(/[\w$]+|\S/g)) {
    while (starts[row + 1] <= start + index) row++;
    const place = script.locate(row + 1, start + index - starts[row]);
    const [offset, line, column] = marks.at(-1) ?? [0, 0, 0];
    if (!place || (place.line === line && place.column === column + index - offset)) continue;
    label = place.label;
    marks.push([index, place.line, place.column]);
  }
  return label === undefined ? undefined : { label, marks: carry(marks, source, code) };
}

const traced = new WeakMap<object, Written | undefined>();

/** Where `code`, which is made from `source`, the text of `fn`, was written, if in a cell. */
export function writtenOf(fn: object, source: string, code: string): Written | undefined {
  if (!traced.has(fn)) traced.set(fn, trace(fn, source, code));
  return traced.get(fn);
}

/** The place of the character at `offset` in a function's text. */
export function placeIn({ label, marks }: Written, offset: number): WrittenPlace {
  const [from, line, column] = marks.findLast(([at]) => at <= offset) ?? marks[0];
  return { label, line, column: column + Math.max(0, offset - from) };
}
