import { checkBoolean, checkNumber, checkString } from "../base/check.js";
import { badArgument } from "../base/errors.js";

/** One name or an array of them, as an array. */
export function checkNames(argument: string, value: unknown): string[] {
  const names: unknown[] = Array.isArray(value) ? Array.from(value) : [value];
  if (names.every((name) => typeof name === "string" && name !== "")) return names as string[];
  const fix = names.some((name) => name instanceof Promise) ? "Await it first." : undefined;
  throw badArgument(argument, "a non-empty string or an array of them", value, fix);
}

export function checkTaskId(value: unknown): string {
  if (typeof value === "string" && value !== "") return value;
  const fix = value instanceof Promise ? "Await the call that makes the task." : undefined;
  throw badArgument("task_id", "the id of one task", value, fix);
}

export function checkWorkerId(argument: string, value: unknown): string {
  if (/^[\w.-]{1,200}$/.test(checkString(argument, value))) return value as string;
  throw badArgument(argument, "up to 200 letters, digits, '_', '.' and '-'", value);
}

/** A time limit in seconds, which may be 0 or Infinity. */
export function checkTimeout(argument: string, value: unknown): number {
  return checkNumber(argument, value, { min: 0, infinite: true });
}

/** The option of a function that gives an answer for each of many ids. */
export interface NamedOption<N extends boolean> {
  /** Whether the answers come as an object by id, and not as an array. Default false. */
  named?: N;
}

/** An answer for each id: by id if they are `named`, and else in order. */
export type Named<T, N extends boolean> = N extends true ? Record<string, T> : T[];

/** The answers for `ids`, by id if `named`. */
export function maybeNamed<T>(ids: string[], values: T[], named: unknown): T[] | Record<string, T> {
  if (!checkBoolean("named", named)) return values;
  return Object.fromEntries(ids.map((id, i) => [id, values[i]]));
}

/** A few of `items`, for a message. */
export function listSome(items: readonly string[]): string {
  const rest = items.length > 5 ? ` and ${items.length - 5} more` : "";
  return items.slice(0, 5).join(", ") + rest;
}

export function* inChunks<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let i = 0; i < items.length; i += size) yield items.slice(i, i + size);
}
