import { constants } from "node:os";
import { describe, messageOf } from "../base/errors.js";
import {
  type ProcessError,
  type ProcessFailure,
  ProcessStatusError,
  ProcessTimeoutError,
  type Thrown,
} from "./errors.js";

const OWN_CODE = new URL(".", import.meta.url).href;
const STDERR_LINES = 10;
const LONGEST_STDERR = 2000;

export interface Evidence {
  status: number | null;
  stdout: string;
  stderr: string;
}

function lastLines(stderr: string): string {
  const lines = stderr.trimEnd().slice(-LONGEST_STDERR).split("\n").slice(-STDERR_LINES);
  return lines[0] === "" && lines.length === 1
    ? ""
    : `\nIts last lines of stderr:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}

function hide(error: Error, fields: object): void {
  for (const [name, value] of Object.entries(fields)) {
    Object.defineProperty(error, name, { value, writable: true, configurable: true });
  }
}

export function failure(reason: ProcessFailure, summary: string, evidence: Evidence): ProcessError {
  const Type =
    reason === "timeout" || reason === "interrupt" ? ProcessTimeoutError : ProcessStatusError;
  const error = new Type(summary + lastLines(evidence.stderr));
  // The output can be long, so it stays out of sight when the error is printed.
  hide(error, { stdout: evidence.stdout, stderr: evidence.stderr });
  return Object.assign(error, { reason, status: evidence.status });
}

/** The error for a child that ended with a status other than 0. */
export function exitFailure(what: string, evidence: Evidence): ProcessError {
  const status = evidence.status ?? 0;
  if (status >= 0) return failure("exit", `${what} exited with status ${status}.`, evidence);
  const name = Object.entries(constants.signals).find(([, number]) => number === -status)?.[0];
  const isOutOfMemory = /heap out of memory/.test(evidence.stderr);
  const hint = isOutOfMemory ? " It ran out of memory: see Node's --max-old-space-size." : "";
  return failure(
    "signal",
    `${what} was killed by ${name ?? `signal ${-status}`}.${hint}`,
    evidence,
  );
}

export function thrownFailure({ error: parent, frames }: Thrown, evidence: Evidence): ProcessError {
  const text = parent instanceof Error ? `${parent.name}: ${messageOf(parent)}` : describe(parent);
  const error = failure("throw", `The child process threw ${text}`, evidence);
  hide(error, { parent, cause: parent, frames });
  return error;
}

/** Notes who is calling. The returned function gives an error made later that caller's stack. */
export function callSite(): <E extends Error>(error: E) => E {
  const here = new Error("");
  return (error) => {
    const frames = (here.stack ?? "")
      .split("\n")
      .slice(1)
      .filter((line) => !line.includes(OWN_CODE));
    error.stack = [`${error.name}: ${error.message}`, ...frames].join("\n");
    return error;
  };
}
