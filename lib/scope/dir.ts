import { checkString } from "../base/check.js";
import { badArgument, codeOf } from "../base/errors.js";
import { type Change, localChange, overlay, withChange } from "./change.js";
import type { Local } from "./handle.js";

export function setDir(dir: string): Change<string> {
  checkString("new", dir);
  try {
    return overlay("cwd", process.cwd(), dir, (path) => process.chdir(path));
  } catch (error) {
    if (codeOf(error) !== "ENOENT" && codeOf(error) !== "ENOTDIR") throw error;
    throw badArgument("new", "a folder that exists", dir, "Create it first.");
  }
}

/** Runs `code` with `dir` as the working directory. */
export function with_dir<R>(dir: string, code: () => R): R {
  return withChange(() => setDir(dir), code);
}

/** Changes the working directory until the scope ends. `value` is the old one. */
export function local_dir(dir: string): Local<string> {
  return localChange(() => setDir(dir));
}
