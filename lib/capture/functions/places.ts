/** Keeps the place in a cell where code was written, so that stacks name it wherever it runs. */
import type { Written } from "../format.js";

/** Lines count from 1, columns from 0. */
export interface WrittenPlace {
  /** Such as "Cell [3]". */
  label: string;
  line: number;
  column: number;
}

/** Finds where a line and column of a script were written, if they were. */
type Locate = (line: number, column: number) => WrittenPlace | undefined;

export interface NamedScript {
  text: string;
  locate: Locate;
}

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;
export const scripts: NamedScript[] = [];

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

/** The place of the character at `offset` in a function's text. */
export function placeIn({ label, marks }: Written, offset: number): WrittenPlace {
  const [from, line, column] = marks.findLast(([at]) => at <= offset) ?? marks[0];
  return { label, line, column: column + Math.max(0, offset - from) };
}
