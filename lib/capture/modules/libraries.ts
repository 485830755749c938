import { delimiter, resolve } from "node:path";

/**
 * The folders, each holding a `node_modules`, that are searched for packages before Node's own.
 * They are kept in the environment, so that children have them too.
 */
export function libraryPaths(): string[] {
  return (process.env.BYRE_LIBPATHS ?? "").split(delimiter).filter(Boolean);
}

/** Searches a library first from now on. */
export function addLibraryPath(library: string): void {
  process.env.BYRE_LIBPATHS = [...new Set([resolve(library), ...libraryPaths()])].join(delimiter);
}
