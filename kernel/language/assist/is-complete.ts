import { syntaxErrors, type Cell } from "../cell.js";

export type Completeness =
  { status: "complete" | "invalid" } | { status: "incomplete"; indent: string };

/** A quoted string or a regular expression cannot go on to another line. */
const UNTERMINATED = new Set([1002, 1161]);

/** Whether a console should run the code now, or ask for another line. */
export function isComplete({ code, file }: Cell): Completeness {
  const [error] = syntaxErrors(file);
  if (!error) return { status: "complete" };
  const isAtEnd = error.start >= code.trimEnd().length;
  // Two blank lines are the way out of a prompt that keeps asking for more.
  if (!isAtEnd || UNTERMINATED.has(error.code) || /(\n[ \t]*){2}$/.test(code)) {
    return { status: "invalid" };
  }
  const lastLine = code.slice(code.lastIndexOf("\n") + 1);
  const indent = /^[ \t]*/.exec(lastLine)![0] + (/[{[(]$/.test(lastLine.trimEnd()) ? "  " : "");
  return { status: "incomplete", indent };
}
