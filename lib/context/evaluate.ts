import { format, types } from "node:util";
import { ByreError, describe } from "../base/errors.js";
import type { FailureReason } from "./store/records.js";

/** An error as text, which can be shown without running any of the task's code. */
export interface ErrorText {
  name: string;
  message: string;
  stack: string;
}

/** The result of a failed task: the error that it threw, with its own class, or a `TaskError`. */
export interface TaskFailure extends Error {
  /** The stack where it was thrown. */
  trace: string;
  /** What the task warned of before it failed. */
  warnings: string[];
  /** What ended the task, where that was not its own code. */
  reason?: FailureReason;
}

/** A task failed without an error of its own: it was killed or lost, or threw something else. */
export class TaskError extends ByreError {
  override name = "TaskError";
}

export type Evaluation<T = unknown> =
  | { ok: true; value: T; warnings: string[] }
  | { ok: false; error: TaskFailure; warnings: string[] };

const MOST_WARNINGS = 50;
const LONGEST_WARNING = 2000;

/** Anything thrown, as an error with its `trace` and `warnings`. */
export function asFailure(thrown: unknown, warnings: string[] = []): TaskFailure {
  const isError = thrown instanceof Error || types.isNativeError(thrown);
  const error =
    isError && Object.isExtensible(thrown)
      ? thrown
      : new TaskError(isError ? thrown.message : `The task threw ${describe(thrown)}.`, {
          cause: thrown,
        });
  const trace = (error as Partial<TaskFailure>).trace ?? error.stack ?? "";
  for (const [name, value] of Object.entries({ trace, warnings })) {
    Reflect.defineProperty(error, name, { value, writable: true, configurable: true });
  }
  return error as TaskFailure;
}

export function errorText(error: Error): ErrorText {
  const { name, message, stack } = error;
  return { name: String(name), message: String(message), stack: String(stack ?? "") };
}

const collectors = new Set<string[]>();
let stopCollecting = (): void => {};

function collect(text: string): void {
  for (const warnings of collectors) {
    if (warnings.length < MOST_WARNINGS) warnings.push(text.slice(0, LONGEST_WARNING));
  }
}

/** Notes `console.warn` and `process.emitWarning`, which still print. */
function startCollecting(): () => void {
  const { warn } = console;
  const { emitWarning } = process;
  console.warn = (...parts: unknown[]) => {
    collect(format(...parts));
    warn.apply(console, parts);
  };
  process.emitWarning = (warning: string | Error, ...rest: unknown[]) => {
    collect(typeof warning === "string" ? warning : warning.message);
    Reflect.apply(emitWarning, process, [warning, ...rest]);
  };
  return () => {
    console.warn = warn;
    process.emitWarning = emitWarning;
  };
}

/** Runs a task's work and says how it went. It never rejects, and touches no file. */
export async function evaluate<T>(work: () => T | Promise<T>): Promise<Evaluation<T>> {
  const warnings: string[] = [];
  if (collectors.size === 0) stopCollecting = startCollecting();
  collectors.add(warnings);
  try {
    return { ok: true, value: await work(), warnings };
  } catch (thrown) {
    return { ok: false, error: asFailure(thrown, warnings), warnings };
  } finally {
    collectors.delete(warnings);
    if (collectors.size === 0) stopCollecting();
  }
}
