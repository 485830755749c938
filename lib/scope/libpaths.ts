import { mkdirSync, realpathSync, statSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { checkOptions } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import { checkAction, checkPaths, combine, type ScopeAction } from "./action.js";
import { type Change, localChange, withChange, withValue } from "./change.js";
import { setVariable } from "./envvar.js";
import { makeTempdir } from "./files.js";
import type { Local } from "./handle.js";

/** The libraries, each a folder with a `node_modules`, where byre also looks for packages. */
export function lib_paths(): string[] {
  return (process.env.BYRE_LIBPATHS ?? "").split(delimiter).filter(Boolean);
}

/** The options of the `libpaths` and `temp_libpaths` functions. */
export interface LibpathsOptions {
  /** Default "replace", but "prefix" for a temporary library. Node's own search always remains. */
  action?: ScopeAction;
}

function library(folder: string): string {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw badArgument("new", "folders that exist", folder);
  }
  const path = realpathSync(basename(folder) === "node_modules" ? dirname(folder) : folder);
  if (path.includes(delimiter)) throw badArgument("new", `folders without '${delimiter}'`, path);
  return path;
}

/** The list lives in an environment variable, so that child processes inherit it. */
function setLibraries(action: ScopeAction, added: string[]): Change<string[]> {
  const old = lib_paths();
  const libraries = [...new Set(combine(action, old, added))];
  return { ...setVariable("BYRE_LIBPATHS", libraries.join(delimiter)), value: old };
}

function setLibpaths(caller: string, folders: unknown, options: LibpathsOptions): Change<string[]> {
  const action = checkAction(checkOptions(caller, options, ["action"]).action ?? "replace");
  return setLibraries(action, checkPaths("new", folders).map(library));
}

function setTempLibpaths(caller: string, options: LibpathsOptions): Change<string> {
  const action = checkAction(checkOptions(caller, options, ["action"]).action ?? "prefix");
  // The folder stays, since modules that were loaded from it may load more.
  const folder = makeTempdir(caller, { pattern: "library", clean: false }).value;
  mkdirSync(join(folder, "node_modules"));
  return { ...setLibraries(action, [folder]), value: folder };
}

/** Runs `code` with these libraries, folders with a `node_modules`, for imports and children. */
export function with_libpaths<R>(
  folders: string | readonly string[],
  code: () => R,
  options: LibpathsOptions = {},
): R {
  return withChange(() => setLibpaths("with_libpaths", folders, options), code);
}

/** Sets the libraries until the scope ends. `value` has the old ones. */
export function local_libpaths(
  folders: string | readonly string[],
  options: LibpathsOptions = {},
): Local<string[]> {
  return localChange(() => setLibpaths("local_libpaths", folders, options));
}

/** Runs `code` with a new, empty library, which it is given. The folder is not deleted. */
export function with_temp_libpaths<R>(
  code: (library: string) => R,
  options: LibpathsOptions = {},
): R {
  return withValue(() => setTempLibpaths("with_temp_libpaths", options), code);
}

/** Adds a new, empty library until the scope ends. `value` is its path. */
export function local_temp_libpaths(options: LibpathsOptions = {}): Local<string> {
  return localChange(() => setTempLibpaths("local_temp_libpaths", options));
}
