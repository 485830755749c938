import Module, { createRequire, isBuiltin } from "node:module";
import { dirname, join, resolve } from "node:path";
import { codeOf } from "../../base/errors.js";
import { libraryPaths } from "./libraries.js";
import {
  BYRE_INDEX,
  findFile,
  isLocalFile,
  isPathSpecifier,
  packageOrigin,
  stampOf,
} from "./search.js";

const require = createRequire(import.meta.url);

/** The local files in `require.cache`, as they were when they were loaded. */
const stamps = new Map<string, string>();
const packaged = new Set<string>();

export function recordRequired(): void {
  for (const file of Object.keys(require.cache)) {
    if (stamps.has(file) || packaged.has(file)) continue;
    if (isLocalFile(file)) stamps.set(file, stampOf(file));
    else packaged.add(file);
  }
}

/** Makes `require` forget each edited file, and each file that required one. */
export function evictEdited(): void {
  const stale = new Set(
    [...stamps].filter(([file, stamp]) => stamp !== stampOf(file)).map(([file]) => file),
  );
  for (const edited of stale) {
    for (const file of stamps.keys()) {
      if (require.cache[file]?.children.some((child) => child.filename === edited)) stale.add(file);
    }
  }
  for (const file of stale) {
    delete require.cache[file];
    stamps.delete(file);
  }
}

interface Internals {
  _resolveFilename(request: string, parent: Module | undefined, ...rest: unknown[]): string;
}

/** Where `importFrom` would find what Node's own `require` does not. */
function secondChoice(request: string, dir: string): string | undefined {
  if (request === "byre") return BYRE_INDEX;
  if (isPathSpecifier(request)) return findFile(resolve(dir, request));
  if (isBuiltin(request) || request.startsWith("#")) return undefined;
  const from = packageOrigin(request, dir, libraryPaths());
  return from === dir ? undefined : createRequire(join(from, "index.js")).resolve(request);
}

let taught = false;

/** Lets local CommonJS files require TypeScript, byre and the packages of libraries. */
export function teachRequire(): void {
  if (taught) return;
  taught = true;
  for (const extension of [".ts", ".cts", ".mts"]) {
    require.extensions[extension] ??= (module, file) => {
      const { transpile } = require("./transpile.js") as typeof import("./transpile.js");
      process.setSourceMapsEnabled(true);
      const compiling = module as Module & { _compile(code: string, file: string): void };
      compiling._compile(transpile(file, "commonjs"), file);
    };
  }
  // Node 20 has no public hook into how `require` resolves.
  const internals = Module as unknown as Internals;
  const resolveFilename = internals._resolveFilename.bind(Module);
  internals._resolveFilename = (request, parent, ...rest) => {
    try {
      return resolveFilename(request, parent, ...rest);
    } catch (error) {
      const file = codeOf(error) === "MODULE_NOT_FOUND" ? parent?.filename : undefined;
      const found = file && isLocalFile(file) && secondChoice(request, dirname(file));
      if (!found) throw error;
      return found;
    }
  };
}
