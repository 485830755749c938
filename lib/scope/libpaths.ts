import { existsSync, mkdirSync, realpathSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { checkOptions } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import { ScopedState } from "../base/scoped-state.js";
import { checkAction, checkPaths, combine, type ScopeAction } from "./action.js";
import { bindState, type Change, localChange, withChange, withValue } from "./change.js";
import { makeTempdir } from "./files.js";
import type { Local } from "./handle.js";

/** Folders of packages, each like a `node_modules`, that byre tries before Node's own search. */
export const libPaths = new ScopedState<readonly string[]>(
  (process.env.BYRE_LIBPATHS ?? "").split(delimiter).filter(Boolean),
);

/** The first library that holds the package which a bare import names. */
export function libraryOf(specifier: string): string | undefined {
  const name = /^(@[^/]+\/)?[^./#:][^/:]*(?=\/|$)/.exec(specifier)?.[0];
  return name && libPaths.get().find((library) => existsSync(join(library, name)));
}

/** The package folders that byre's imports and child processes try before Node's own search. */
export function lib_paths(): string[] {
  return [...libPaths.get()];
}

/** The options of the `libpaths` and `temp_libpaths` functions. */
export interface LibpathsOptions {
  /** Default "replace", but "prefix" for a temporary library. Node's own search always remains. */
  action?: ScopeAction;
}

function library(folder: string): string {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return realpathSync(folder);
  throw badArgument("new", "folders that exist", folder);
}

function bindLibraries(action: ScopeAction, added: string[]): Change<readonly string[]> {
  return bindState(libPaths, [...new Set(combine(action, libPaths.get(), added))]);
}

function setLibpaths(caller: string, folders: unknown, options: LibpathsOptions) {
  const action = checkAction(checkOptions(caller, options, ["action"]).action ?? "replace");
  return bindLibraries(action, checkPaths("new", folders).map(library));
}

function setTempLibpaths(caller: string, options: LibpathsOptions): Change<string> {
  const action = checkAction(checkOptions(caller, options, ["action"]).action ?? "prefix");
  // The folder stays, since modules that were loaded from it may load more. Node looks for
  // their own dependencies only in a folder of this name.
  const parent = makeTempdir(caller, { pattern: "library", clean: false }).value;
  const folder = join(parent, "node_modules");
  mkdirSync(folder);
  return { ...bindLibraries(action, [folder]), value: folder };
}

/** Runs `code` with these package folders for byre's imports and child processes. */
export function with_libpaths<R>(
  folders: string | readonly string[],
  code: () => R,
  options: LibpathsOptions = {},
): R {
  return withChange(() => setLibpaths("with_libpaths", folders, options), code);
}

/** Sets the package folders until the scope ends. `value` has the old ones. */
export function local_libpaths(
  folders: string | readonly string[],
  options: LibpathsOptions = {},
): Local<readonly string[]> {
  return localChange(() => setLibpaths("local_libpaths", folders, options));
}

/** Runs `code` with a new, empty package folder, which it is given. The folder is not deleted. */
export function with_temp_libpaths<R>(
  code: (library: string) => R,
  options: LibpathsOptions = {},
): R {
  return withValue(() => setTempLibpaths("with_temp_libpaths", options), code);
}

/** Adds a new, empty package folder until the scope ends. `value` is its path. */
export function local_temp_libpaths(options: LibpathsOptions = {}): Local<string> {
  return localChange(() => setTempLibpaths("local_temp_libpaths", options));
}
