import { realpathSync } from "node:fs";
import { delimiter } from "node:path";
import { isMainThread } from "node:worker_threads";
import { checkOptions, checkString } from "../base/check.js";
import { badArgument, ByreError } from "../base/errors.js";
import { checkAction, checkNamed, checkPaths, combine, type ScopeAction } from "./action.js";
import { allOf, type Change, localChange, overlay, withChange } from "./change.js";
import type { Local } from "./handle.js";

/** Environment variables by name. Values become text, and null unsets. */
export type EnvvarValues = Readonly<Record<string, string | number | boolean | null | undefined>>;

/** The options of `with_envvar` and `local_envvar`. */
export interface EnvvarOptions {
  /** Default "replace". "prefix" and "suffix" join to a value that is set, with one space. */
  action?: ScopeAction;
}

/** The options of `with_path` and `local_path`. */
export interface SearchPathOptions {
  /** Where the folders go. Default "prefix": before the old ones. */
  action?: ScopeAction;
}

export function setVariable(name: string, value: string | null): Change<string | null> {
  const key = process.platform === "win32" ? name.toUpperCase() : name;
  return overlay(`env:${key}`, process.env[name] ?? null, value, (text) => {
    if (text === null) delete process.env[name];
    else process.env[name] = text;
  });
}

function variableText(name: string, value: unknown): string | null {
  if (/[=\0]/.test(name)) throw badArgument("new", "names without '=' or NUL", name);
  if (value === null || value === undefined) return null;
  const scalar = ["string", "number", "boolean", "bigint"].includes(typeof value);
  if (scalar && !Number.isNaN(value) && !String(value).includes("\0")) return String(value);
  throw badArgument(name, "text without NUL, a number, a boolean or null", value);
}

function setEnvvar(
  caller: string,
  values: EnvvarValues,
  options: EnvvarOptions,
): Change<Record<string, string | null>> {
  const action = checkAction(checkOptions(caller, options, ["action"]).action ?? "replace");
  const entries = checkNamed("new", values, '{TZ: "UTC"}');
  const { value, undo } = allOf(
    entries.map(([name, given]) => () => {
      const text = variableText(name, given);
      const old = process.env[name];
      const joins = text !== null && old !== undefined;
      return setVariable(name, joins ? combine(action, [old], [text]).join(" ") : text);
    }),
  );
  return { value: Object.fromEntries(entries.map(([name], i) => [name, value[i]])), undo };
}

/** Runs `code` with these environment variables, which child processes inherit. */
export function with_envvar<R>(
  values: EnvvarValues,
  code: () => R,
  options: EnvvarOptions = {},
): R {
  return withChange(() => setEnvvar("with_envvar", values, options), code);
}

/** Sets environment variables until the scope ends. `value` has the old ones, null if unset. */
export function local_envvar(
  values: EnvvarValues,
  options: EnvvarOptions = {},
): Local<Record<string, string | null>> {
  return localChange(() => setEnvvar("local_envvar", values, options));
}

function searchEntry(folder: string): string {
  let entry = folder;
  try {
    entry = realpathSync(folder);
  } catch {
    // A folder that does not exist yet is kept as written.
  }
  if (!entry.includes(delimiter)) return entry;
  throw badArgument("new", `folders without '${delimiter}'`, entry, "Give several as an array.");
}

function setPath(caller: string, folders: unknown, options: SearchPathOptions): Change<string[]> {
  const action = checkAction(checkOptions(caller, options, ["action"]).action ?? "prefix");
  const added = checkPaths("new", folders).map(searchEntry);
  const old = process.env.PATH ? process.env.PATH.split(delimiter) : [];
  return { ...setVariable("PATH", combine(action, old, added).join(delimiter)), value: old };
}

/** Runs `code` with these folders on PATH. */
export function with_path<R>(
  folders: string | readonly string[],
  code: () => R,
  options: SearchPathOptions = {},
): R {
  return withChange(() => setPath("with_path", folders, options), code);
}

/** Puts folders on PATH until the scope ends. `value` has the old entries. */
export function local_path(
  folders: string | readonly string[],
  options: SearchPathOptions = {},
): Local<string[]> {
  return localChange(() => setPath("local_path", folders, options));
}

function setTimezone(tz: string): Change<string | null> {
  checkString("tz", tz);
  if (!isMainThread) throw new ByreError("The time zone can be changed only on the main thread.");
  try {
    new Date().toLocaleString("en", { timeZone: tz });
  } catch {
    // Node would take an unknown name for UTC, and say nothing.
    console.warn(`Warning: the time zone '${tz}' is not a known name, such as "Europe/London".`);
  }
  return setVariable("TZ", tz);
}

/** Runs `code` with dates in the time zone `tz`, such as "America/Chicago". */
export function with_timezone<R>(tz: string, code: () => R): R {
  return withChange(() => setTimezone(tz), code);
}

/** Sets the time zone until the scope ends. `value` is the old TZ, or null. */
export function local_timezone(tz: string): Local<string | null> {
  return localChange(() => setTimezone(tz));
}
