import { statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import {
  checkBoolean,
  checkChoice,
  checkFunction,
  checkNumber,
  checkString,
} from "../base/check.js";
import { badArgument } from "../base/errors.js";
import { get_option } from "../base/options.js";

/** How any child is started. */
export interface LaunchOptions {
  /** Variables added to those of this process; null removes one. */
  env?: Record<string, string | number | null>;
  /** Its working directory. Default: this process's. */
  wd?: string;
  /** Folders, each holding a `node_modules`, to search for packages first. Default: `lib_paths()`. */
  libpath?: string | readonly string[];
  /** A file for its standard output, which is emptied first; "|" to read it from the handle; or null. */
  stdout?: string | null;
  /** As `stdout`. "2>&1", or the same file, merges the two in order. */
  stderr?: string | null;
  /** Whether its output is also shown here as it comes. Default false, but true for `node_script`. */
  show?: boolean;
  /** Called with each line of its output and error. */
  callback?: (line: string) => void;
  /** Called with each piece of its output and error. */
  block_callback?: (text: string) => void;
}

/** How a child that runs in the background is started. */
export interface BackgroundOptions extends LaunchOptions {
  /** A file for its standard input, or "|" for `write_input`. Default: none. */
  stdin?: string | null;
  /** Whether it is killed when this process exits. Default true. Dropping its handle never kills it. */
  cleanup?: boolean;
  /** Whether it is killed even if this process is killed outright. Default false. */
  supervise?: boolean;
}

/** What a child's error brings: "error" its stack, "stack" also its frames' variables, and "debugger" shows those. */
export type ErrorMode = "error" | "stack" | "debugger";

/** How a child that runs functions is started. */
export interface FunctionOptions {
  /** Flags for Node itself, such as "--max-old-space-size=8000". */
  cmdargs?: readonly string[];
  /** Default: the option "callr.error", else "error". The other modes slow code that catches many errors. */
  error?: ErrorMode;
  /** Called with each value that the child passes to `node_send`. */
  on_message?: (value: unknown) => void;
}

/** The arguments of a function that runs in a child. */
export interface ArgsOption<Args extends unknown[]> {
  /** The function's arguments. Default: none. */
  args?: readonly [...Args];
}

export const LAUNCH_OPTIONS = [
  "env",
  "wd",
  "libpath",
  "stdout",
  "stderr",
  "show",
  "callback",
  "block_callback",
] as const;
export const BACKGROUND_OPTIONS = [...LAUNCH_OPTIONS, "stdin", "cleanup", "supervise"] as const;
export const FUNCTION_OPTIONS = ["cmdargs", "error", "on_message"] as const;

export function checkStrings(name: string, value: unknown): string[] {
  const list: unknown = typeof value === "string" ? [value] : (value ?? []);
  if (Array.isArray(list) && list.every((item) => typeof item === "string")) return [...list];
  throw badArgument(name, "a string or an array of strings", value);
}

export function checkTimeout(name: string, value: unknown): number {
  return checkNumber(name, value ?? Infinity, { min: 0, infinite: true });
}

export function errorMode({ error }: FunctionOptions): ErrorMode {
  return checkChoice("error", error ?? get_option("callr.error", "error"), [
    "error",
    "stack",
    "debugger",
  ]);
}

export function checkLaunch(options: BackgroundOptions & FunctionOptions): void {
  for (const name of ["stdin", "stdout", "stderr", "wd"] as const)
    checkString(name, options[name] ?? "|");
  for (const name of ["show", "cleanup", "supervise"] as const)
    checkBoolean(name, options[name] ?? true);
  for (const name of ["callback", "block_callback", "on_message"] as const) {
    checkFunction(name, options[name] ?? String);
  }
  if (options.wd && !statSync(options.wd, { throwIfNoEntry: false })?.isDirectory()) {
    throw badArgument("wd", "a folder that exists", options.wd);
  }
}

/** Refuses a pipe where there will be no handle to read it from. */
export function checkNoPipes(options: LaunchOptions): void {
  for (const name of ["stdout", "stderr"] as const) {
    if (options[name] !== "|") continue;
    throw badArgument(name, "a file or null", "|", "Use 'callback', or a background process.");
  }
}

export function childEnvironment({ env = {}, libpath }: LaunchOptions): NodeJS.ProcessEnv {
  if (typeof env !== "object" || env === null || Array.isArray(env)) {
    throw badArgument("env", 'an object, such as {TZ: "UTC"}', env);
  }
  // Nobody is there to look at what a child might open.
  const variables: NodeJS.ProcessEnv = { ...process.env, BROWSER: "false" };
  if (libpath !== undefined) {
    variables.BYRE_LIBPATHS = checkStrings("libpath", libpath)
      .map((dir) => resolve(dir))
      .join(delimiter);
  }
  for (const [name, value] of Object.entries(env)) {
    if (value === null || value === undefined) delete variables[name];
    else if (typeof value === "string" || typeof value === "number")
      variables[name] = String(value);
    else throw badArgument(`env.${name}`, "a string, a number or null", value);
  }
  return variables;
}
