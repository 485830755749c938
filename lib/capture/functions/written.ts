import type { Written } from "../format.js";
import { inspectFunction } from "./inspector.js";
import { lineStarts, type NamedScript, scripts } from "./places.js";

/** The script that holds a function, and where it starts there. */
function find(fn: object, source: string): [script: NamedScript, start: number] | undefined {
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
