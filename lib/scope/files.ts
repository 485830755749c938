import { randomBytes } from "node:crypto";
import { mkdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { dirname, join, resolve, sep } from "node:path";
import { checkBoolean, checkOptions, checkString } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import { checkPaths } from "./action.js";
import { allOf, type Change, localChange, withChange, withValue } from "./change.js";
import { setDir } from "./dir.js";
import type { Local } from "./handle.js";

/** How a temporary path is named: `tmpdir`/`pattern` + random letters + `fileext`. */
export interface TempPathOptions {
  /** The start of the name. Default "file". */
  pattern?: string;
  /** The folder to put it in. Default: the system's temporary folder. */
  tmpdir?: string;
  /** The end of the name, such as ".csv". Default: nothing. */
  fileext?: string;
}

/** The options of `with_tempfile` and `local_tempfile`. */
export interface TempfileOptions extends TempPathOptions {
  /** Lines to write to the file. By default it is not created. */
  lines?: string | readonly string[];
}

/** The options of `with_tempdir` and `local_tempdir`. */
export interface TempdirOptions extends TempPathOptions {
  /** Whether to delete the folder at the end. Default true. */
  clean?: boolean;
}

/** A temporary file or folder that goes when its scope ends. */
export interface LocalPath extends Local<string> {
  /** Its absolute path. */
  readonly path: string;
}

const NAMING = ["pattern", "tmpdir", "fileext"] as const;

function tempPath({ pattern = "file", fileext = "", ...options }: TempPathOptions): string {
  for (const [name, part] of Object.entries({ pattern, fileext })) {
    if (typeof part !== "string" || /[/\\]/.test(part)) {
      throw badArgument(name, "text with no slash", part);
    }
  }
  const given = checkString("tmpdir", options.tmpdir ?? tmpdir());
  try {
    return join(realpathSync(given), pattern + randomBytes(8).toString("hex") + fileext);
  } catch {
    throw badArgument("tmpdir", "a folder that exists", given, "Create it first.");
  }
}

function deleting(path: string): Change<string> {
  return { value: path, undo: () => rmSync(path, { recursive: true, force: true, maxRetries: 3 }) };
}

function makeTempfile(caller: string, options: TempfileOptions): Change<string> {
  const { lines } = checkOptions(caller, options, [...NAMING, "lines"]);
  const path = tempPath(options);
  if (lines !== undefined) {
    const list = [lines].flat();
    if (!list.every((line) => typeof line === "string")) {
      throw badArgument("lines", "a string or an array of strings", lines);
    }
    writeFileSync(path, list.map((line) => `${line}\n`).join(""), { flag: "wx" });
  }
  return deleting(path);
}

export function makeTempdir(caller: string, options: TempdirOptions): Change<string> {
  const { clean = true } = checkOptions(caller, options, [...NAMING, "clean"]);
  checkBoolean("clean", clean);
  const path = tempPath(options);
  mkdirSync(path, { mode: 0o700 });
  return clean ? deleting(path) : { value: path, undo: () => {} };
}

function localPath(make: () => Change<string>): LocalPath {
  const handle = localChange(make);
  return Object.assign(handle, { path: handle.value });
}

/**
 * Runs `code` with a fresh path, and then deletes whatever is there. Given an array of names
 * first, it passes an object with a path for each.
 */
export function with_tempfile<R>(code: (path: string) => R, options?: TempfileOptions): R;
export function with_tempfile<R>(
  name: string,
  code: (path: string) => R,
  options?: TempfileOptions,
): R;
export function with_tempfile<const Name extends string, R>(
  names: readonly Name[],
  code: (paths: Record<Name, string>) => R,
  options?: TempfileOptions,
): R;
export function with_tempfile(...args: unknown[]): unknown {
  const names = typeof args[0] === "function" ? "path" : args.shift();
  const [code, options = {}] = args as [(paths: unknown) => unknown, TempfileOptions?];
  const make = (): Change<string> => makeTempfile("with_tempfile", options);
  if (typeof names === "string") return withValue(make, code);
  if (!Array.isArray(names) || !names.every((name) => typeof name === "string")) {
    throw badArgument("new", "a name or an array of names", names);
  }
  return withValue(() => {
    const { value, undo } = allOf(names.map(() => make));
    return { value: Object.fromEntries(names.map((name, i) => [name, value[i]])), undo };
  }, code);
}

/** A fresh `path`. Whatever is there is deleted when the scope ends. */
export function local_tempfile(options: TempfileOptions = {}): LocalPath {
  return localPath(() => makeTempfile("local_tempfile", options));
}

/** Runs `code` with a new folder as the working directory, and then deletes the folder. */
export function with_tempdir<R>(code: (path: string) => R, options: TempdirOptions = {}): R {
  return withValue(() => {
    let path: string;
    const make = (): Change<string> => {
      const folder = makeTempdir("with_tempdir", options);
      path = folder.value;
      return folder;
    };
    return { ...allOf([make, () => setDir(path)]), value: path! };
  }, code);
}

/** A new folder at `path`, deleted when the scope ends. The working directory does not change. */
export function local_tempdir(options: TempdirOptions = {}): LocalPath {
  return localPath(() => makeTempdir("local_tempdir", options));
}

function deleteLater<T>(file: T): Change<T> {
  const paths = checkPaths("file", file).map((path) => resolve(path));
  for (const path of paths) {
    const holds = (folder: string): boolean => (folder + sep).startsWith(path + sep);
    if (dirname(path) === path || holds(process.cwd()) || holds(homedir())) {
      throw badArgument("file", "a path that does not hold the working or home directory", path);
    }
  }
  return { ...allOf(paths.map((path) => () => deleting(path))), value: file };
}

/** Runs `code`, and then deletes these files or folders, even ones that were there before. */
export function with_file<R>(file: string | readonly string[], code: () => R): R {
  return withChange(() => deleteLater(file), code);
}

/** Deletes these files or folders when the scope ends. `value` is `file`. */
export function local_file<T extends string | readonly string[]>(file: T): Local<T> {
  return localChange(() => deleteLater(file));
}
