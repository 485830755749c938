import { ByreError } from "../base/errors.js";

/** One call on a child's stack at the moment that it threw. */
export interface StackFrame {
  /** The function's name. */
  name: string;
  /** The file, line and column. */
  location: string;
  /** Its variables. A value that cannot travel, or is over 10 MB, is described in words. */
  locals: Record<string, unknown>;
}

/** What a child threw. */
export interface Thrown {
  error: unknown;
  frames?: StackFrame[];
}

/** How a child failed: it never started, threw, exited, was killed, ran out of time or was interrupted. */
export type ProcessFailure = "start" | "throw" | "exit" | "signal" | "timeout" | "interrupt";

/** A child process failed. */
export class ProcessError extends ByreError {
  override name = "ProcessError";
  /** How it failed. */
  declare reason: ProcessFailure;
  /** Its exit status, or minus the number of the signal that ended it. Null if it has none. */
  declare status: number | null;
  /** The end of what it wrote to standard output. */
  declare stdout: string;
  /** The end of what it wrote to standard error. */
  declare stderr: string;
  /** What it threw, with its own class and stack. This is also the `cause`. */
  declare parent?: unknown;
  /** Its calls when it threw, innermost first, in the error modes "stack" and "debugger". */
  declare frames?: StackFrame[];
}

/** A child threw, failed to start, exited with a status other than 0, or was killed. */
export class ProcessStatusError extends ProcessError {
  override name = "ProcessStatusError";
}

/** A child ran out of time, or a session's call was interrupted. */
export class ProcessTimeoutError extends ProcessError {
  override name = "ProcessTimeoutError";
}
