import { inspect, types } from "node:util";
import { ByreError, messageOf } from "../../lib/base/errors.js";
import { excerpt, paint } from "../display/excerpt.js";
import type { Place } from "../language/compile/compiled.js";
import type { ErrorContent } from "./messages.js";
import { LIBRARY_URL, sourceOf } from "./stack.js";

const CELL_FRAME = /^ +at (?:.* \(|async )?(Cell(?: \[\d+\])?|Expression):(\d+):(\d+)\)?$/;
const MOST_EXCERPTS = 5;
const MOST_RELATED = 10;
const LONGEST_MESSAGE = 20_000;

/** Where in a cell an error arrived. */
export interface Arrival extends Place {
  label: string;
}

export const isError = (value: unknown): value is Error =>
  value instanceof Error || types.isNativeError(value);

function headline(thrown: unknown): { ename: string; evalue: string } {
  if (!isError(thrown)) return { ename: "Uncaught", evalue: inspect(thrown) };
  // A subclass that does not set its name is still better known by its own.
  const name = thrown.name === "Error" ? thrown.constructor?.name || "Error" : thrown.name;
  return { ename: String(name), evalue: String(thrown.message).slice(0, LONGEST_MESSAGE) };
}

function framesOf(thrown: unknown): string[] {
  const stack = isError(thrown) && typeof thrown.stack === "string" ? thrown.stack : "";
  const message = isError(thrown) ? String(thrown.message) : "";
  const lines = stack.slice(stack.includes(message) ? stack.indexOf(message) + message.length : 0);
  const frames = lines.slice(lines.search(/\n +at |$/) + 1).split("\n");
  const isOwn = (frame = ""): boolean => frame.includes(LIBRARY_URL);
  const isNative = (frame: string): boolean => / \(<anonymous>\)$/.test(frame);
  // The library's frames matter only where it threw, and not even there if it meant to.
  const usersFrom =
    thrown instanceof ByreError
      ? 0
      : frames.findIndex((frame) => !isOwn(frame) && !isNative(frame));
  const isNoise = (frame: string, i: number): boolean =>
    /^$|[ (]node:internal\/| at new Promise \(<anonymous>\)$/.test(frame) ||
    (usersFrom >= 0 && i >= usersFrom && isOwn(isNative(frame) ? frames[i + 1] : frame));
  return frames.filter((frame, i) => !isNoise(frame, i));
}

function withExcerpts(frames: string[]): string[] {
  const lines: string[] = [];
  let excerpts = 0;
  for (let i = 0, next = 1; i < frames.length; i = next++) {
    while (frames[next] === frames[i]) next++;
    lines.push(frames[i] + (next - i > 1 ? ` (${next - i} times)` : ""));
    const [, label, line, column] = CELL_FRAME.exec(frames[i]) ?? [];
    const source = sourceOf(label);
    if (source !== undefined && excerpts++ < MOST_EXCERPTS) {
      lines.push(...excerpt(source, { line: Number(line), column: Number(column) - 1 }));
    }
  }
  return lines;
}

function relatedTo(thrown: unknown): [how: string, other: unknown][] {
  if (!isError(thrown)) return [];
  const { cause, errors, error, suppressed } = thrown as unknown as Record<string, unknown>;
  const related: [string, unknown][] = [
    ["Caused by", cause],
    ...(Array.isArray(errors) ? errors : []).map((one): [string, unknown] => ["Including", one]),
  ];
  if (thrown.name === "SuppressedError") related.push(["Caused by", error], ["After", suppressed]);
  return related.filter(([, other]) => other !== undefined);
}

function describeOne(thrown: unknown, seen: Set<unknown>, how = "", arrival?: Arrival): string[] {
  if (seen.has(thrown) || seen.size > MOST_RELATED) return [];
  seen.add(thrown);
  const { ename, evalue } = headline(thrown);
  const frames = framesOf(thrown);
  if (arrival && !frames.some((frame) => CELL_FRAME.exec(frame)?.[1] === arrival.label)) {
    frames.push(`    at ${arrival.label}:${arrival.line}:${arrival.column + 1}`);
  }
  const title = how && !isError(thrown) ? evalue : `${paint("red", ename)}: ${evalue}`;
  return [
    (how && `${how}: `) + title,
    ...withExcerpts(frames),
    ...relatedTo(thrown).flatMap(([relation, other]) => describeOne(other, seen, relation)),
  ];
}

/** Anything that was thrown, as Jupyter shows an error: with the user's lines and its causes. */
export function describeError(thrown: unknown, arrival?: Arrival): ErrorContent {
  try {
    return { ...headline(thrown), traceback: describeOne(thrown, new Set(), "", arrival) };
  } catch (error) {
    const evalue = `Something was thrown that cannot be read (${messageOf(error)}).`;
    return { ename: "Uncaught", evalue, traceback: [`Uncaught: ${evalue}`] };
  }
}
