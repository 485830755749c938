import { inspect } from "node:util";
import { display_symbol, type Displayable } from "../base/display.js";
import { describe } from "../base/errors.js";
import { isTable } from "../base/tables.js";

const LONGEST_EXPRESSION = 4000;
const LONGEST_PREVIEW = 2000;

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** A task's function as people would say it: the body of `() => body`, or else its source. */
export function expressionText(fn: (...args: never) => unknown): string {
  const source = Function.prototype.toString.call(fn);
  return shorten(source.replace(/^(async\s*)?\(\s*\)\s*=>\s*/, ""), LONGEST_EXPRESSION);
}

/** A call as text, such as `fit(2, "a")`. `args` are already text. */
export function callText(fn: (...args: never) => unknown, args: readonly string[]): string {
  const callee = fn.name || `(${Function.prototype.toString.call(fn)})`;
  return shorten(`${callee}(${args.join(", ")})`, LONGEST_EXPRESSION);
}

/** A value on one short line. */
export function previewLine(value: unknown): string {
  if (!isTable(value)) return describe(value);
  return shorten(`Table of ${value.numRows()} rows: ${value.columnNames().join(", ")}`, 80);
}

function fullPreview(value: unknown): string {
  if (isTable(value)) return `${previewLine(value)}\n${value.toMarkdown({ limit: 6 })}`;
  const display = (value as Partial<Displayable> | null | undefined)?.[display_symbol];
  if (typeof display === "function") return display.call(value)["text/plain"];
  return inspect(value, { depth: 2, maxArrayLength: 20, maxStringLength: 500 });
}

/** The start of a result as text. Showing a value runs its code, which must not fail the task. */
export function previewText(value: unknown): string {
  try {
    return shorten(fullPreview(value), LONGEST_PREVIEW);
  } catch {
    return Object.prototype.toString.call(value);
  }
}
