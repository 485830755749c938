import type * as TS from "typescript";
import { excerpt, paint } from "../../display/excerpt.js";
import type { ErrorContent } from "../../runtime/messages.js";
import { ts } from "../typescript.js";

/** Something wrong in a cell. Lines count from 1, columns from 0. */
export interface Problem {
  line: number;
  column: number;
  length: number;
  /** TypeScript's number for it. */
  code: number;
  message: string;
}

/** TypeScript's advice, where it does not fit a notebook, with what does. */
const REWORDINGS: [from: RegExp, to: string][] = [
  // That earlier cells and the preloads are imported is no concern of the user's.
  [/it is an import\.$/, "it is a constant. Declare it again, or use let."],
  [/import\("[^"]*\/__cell\w*"[^)]*\)\./g, ""],
  [/Do you need to change your target library.*'dom'\.$/, "Cells run in Node, not in the browser."],
  [/Do you need to change your target library.*/, `It needs a newer Node than ${process.version}.`],
  [
    /^(Cannot find module '(?!node:)[@a-z][^']*') or its .*/,
    "$1. Install it with npm, in the notebook's folder or one above.",
  ],
];

const MOST_SHOWN = 10;

/** Places a diagnostic in the cell `file`, whose code began at `offset` in what was checked. */
export function problemOf(diagnostic: TS.Diagnostic, file: TS.SourceFile, offset = 0): Problem {
  const start = Math.min(Math.max((diagnostic.start ?? 0) - offset, 0), file.text.length);
  const { line, character } = file.getLineAndCharacterOfPosition(start);
  const message = REWORDINGS.reduce(
    (text, [from, to]) => text.replace(from, to),
    ts.flattenDiagnosticMessageText(diagnostic.messageText, "\n"),
  );
  const { code, length = 1 } = diagnostic;
  return { line: line + 1, column: character, length, code, message };
}

/** Each problem with its line and a caret, as lines of text. */
export function describeProblems(
  problems: readonly Problem[],
  source: string,
  label: string,
  severity: "error" | "warning",
): string[] {
  const lines = problems.slice(0, MOST_SHOWN).flatMap((problem) => {
    const { line, column, length, code, message } = problem;
    const where = paint("cyan", `${label}:${line}:${column + 1}`);
    const what = paint(severity === "error" ? "red" : "yellow", `${severity} TS${code}`);
    return [`${where} ${what}: ${message}`, ...excerpt(source, problem, length)];
  });
  const more = problems.length - MOST_SHOWN;
  return more > 0 ? [...lines, `… and ${more} more.`] : lines;
}

export function refusalFor(
  ename: "SyntaxError" | "TypeCheckError",
  problems: readonly Problem[],
  source: string,
  label: string,
): ErrorContent {
  const advice =
    ename === "TypeCheckError"
      ? [
          'The cell did not run. To run such cells, first run set_options({ "byre.type_check": "warn" }).',
        ]
      : [];
  const traceback = [...describeProblems(problems, source, label, "error"), ...advice];
  return { ename, evalue: problems[0].message, traceback };
}
