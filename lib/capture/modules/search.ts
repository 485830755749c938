import { existsSync, statSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { BYRE_MODULES, sourceOfFile } from "../references.js";

export const BYRE_INDEX = join(BYRE_MODULES, "lib", "index.js");

export function isPathSpecifier(specifier: string): boolean {
  return /^(\.\.?([/\\]|$)|file:)/.test(specifier) || isAbsolute(specifier);
}

/** Whether a file is the user's own, and so may be edited while it is loaded. */
export function isLocalFile(file: string): boolean {
  return sourceOfFile(file).from === "file";
}

/** What changes when a file is edited. */
export function stampOf(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  return `${stats?.mtimeMs} ${stats?.size} ${stats?.ino}`;
}

/** The file that a path means, as TypeScript reads it: the extension may be absent, or ".js". */
export function findFile(path: string): string | undefined {
  const extensions = [".ts", ".mts", ".js", ".mjs", ".cjs"];
  return [
    path,
    path.replace(/\.([cm]?)js$/, ".$1ts"),
    ...extensions.map((extension) => path + extension),
    ...extensions.map((extension) => join(path, `index${extension}`)),
  ].find((file) => existsSync(file) && statSync(file).isFile());
}

export function packageName(specifier: string): string {
  return /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
}

/** The folder of a package as Node would find it from `dir`, if it would. */
export function installedFrom(name: string, dir: string): string | undefined {
  const folder = join(dir, "node_modules", name);
  if (existsSync(folder)) return folder;
  return dirname(dir) === dir ? undefined : installedFrom(name, dirname(dir));
}

/**
 * The folder to import a package from: libraries come first, then Node's own search from `dir`,
 * then the packages that byre brings, so that a notebook works in an empty folder.
 */
export function packageOrigin(
  specifier: string,
  dir: string,
  libraries: readonly string[],
): string {
  const name = packageName(specifier);
  const library = libraries.find((folder) => existsSync(join(folder, "node_modules", name)));
  return (
    library ?? (!installedFrom(name, dir) && installedFrom(name, BYRE_MODULES) ? BYRE_MODULES : dir)
  );
}
