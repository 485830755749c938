import { inspect } from "node:util";

/** The base of every error that byre raises on purpose. */
export class ByreError extends Error {
  override name = "ByreError";
}

/** An argument or option that cannot be used. The message names it, its value and the fix. */
export class ArgumentError extends ByreError {
  override name = "ArgumentError";
}

const LONGEST_DESCRIPTION = 80;

/** A value as it should appear inside a message: on one line, and short. */
export function describe(value: unknown): string {
  const text =
    typeof value === "string"
      ? JSON.stringify(value)
      : inspect(value, { depth: 1, maxArrayLength: 6, breakLength: Infinity, compact: true });
  const line = text.replace(/\s*\n\s*/g, " ");
  return line.length > LONGEST_DESCRIPTION ? `${line.slice(0, LONGEST_DESCRIPTION - 1)}…` : line;
}

/** The error for an argument that is not what it must be, with an optional next step. */
export function badArgument(
  name: string,
  expected: string,
  value: unknown,
  fix?: string,
): ArgumentError {
  const advice = fix ? ` ${fix}` : "";
  return new ArgumentError(`'${name}' must be ${expected}, but is ${describe(value)}.${advice}`);
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : describe(error);
}

/** The `code` of a system error, such as "ENOENT". */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null | undefined)?.code;
}
