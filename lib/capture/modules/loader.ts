import { existsSync, realpathSync } from "node:fs";
import Module, { createRequire, isBuiltin, register } from "node:module";
import { isAbsolute, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { arquero } from "../../base/lazy.js";
import { BYRE_MODULES, note, noteExports, sourceOfFile, sourceOfPackage } from "../references.js";
import { evictEdited, recordRequired, teachRequire } from "./commonjs.js";
import type { LocalRequest } from "./hooks.js";
import { libraryPaths } from "./libraries.js";
import {
  BYRE_INDEX,
  findFile,
  installedFrom,
  isLocalFile,
  isPathSpecifier,
  packageOrigin,
} from "./search.js";

export { addLibraryPath, libraryPaths } from "./libraries.js";

/** A module's exports by name. */
export type Namespace = Record<string, unknown>;

type Importer = (specifier: string, options?: ImportCallOptions) => Promise<Namespace>;

/** The name that errors give to code which has no file of its own. */
const NO_FILE = "[byre]";

const nativeImporters = new Map<string, Importer>();

/** Node's own `import()`, as a file in `dir` has it. */
function nativeImporter(dir: string): Importer {
  if (!nativeImporters.has(dir)) {
    const file = join(dir, NO_FILE);
    const module = new Module(file) as Module & { _compile(code: string, file: string): void };
    module._compile("module.exports = (specifier, options) => import(specifier, options);", file);
    nativeImporters.set(dir, module.exports as Importer);
  }
  return nativeImporters.get(dir)!;
}

let hooked = false;

/** Starts a thread, so it waits for the first local file. `entry` is the script that Node will run. */
export function registerHooks(entry?: string): void {
  if (hooked) return;
  hooked = true;
  process.setSourceMapsEnabled(true);
  teachRequire();
  register("./hooks.js", import.meta.url, { data: { entry, libraries: libraryPaths() } });
}

export function packageFolder(name: string, dir: string): string {
  const folder =
    libraryPaths()
      .map((library) => join(library, "node_modules", name))
      .find((path) => existsSync(path)) ??
    installedFrom(name, dir) ??
    installedFrom(name, BYRE_MODULES);
  if (!folder) throw new Error(`the package '${name}' is not installed.`);
  return folder;
}

function localFile(specifier: string, dir: string, code: string): string {
  const path = specifier.startsWith("file:") ? fileURLToPath(specifier) : resolve(dir, specifier);
  const file = findFile(path);
  if (file) return realpathSync(file);
  throw Object.assign(new Error(`Cannot find the file '${specifier}': ${path} does not exist.`), {
    code,
  });
}

const failed = new Set<string>();

/** Has the next import of a local file run it afresh, although it has not been edited. */
export function forgetFile(file: string): void {
  const real = realpathSync(file);
  failed.add(real);
  delete createRequire(import.meta.url).cache[real];
}

async function importFile(file: string, options?: ImportCallOptions): Promise<Namespace> {
  if (!isLocalFile(file)) return import(pathToFileURL(file).href, options);
  registerHooks();
  evictEdited();
  const request: LocalRequest = { file, libraries: libraryPaths(), retry: failed.delete(file) };
  try {
    return await import(`byre-local:${encodeURIComponent(JSON.stringify(request))}`);
  } catch (error) {
    failed.add(file);
    throw error;
  } finally {
    recordRequired();
  }
}

/**
 * Imports a package or a local file, TypeScript included, as code in the folder `dir` would. A file
 * that has been edited, or that imports one that has, is loaded afresh. The exports travel by name.
 */
export async function importFrom(
  specifier: string,
  dir: string,
  options?: ImportCallOptions,
): Promise<Namespace> {
  if (isPathSpecifier(specifier)) {
    const file = localFile(specifier, dir, "ERR_MODULE_NOT_FOUND");
    const namespace = await importFile(file, options);
    noteExports(namespace, sourceOfFile(file));
    return namespace;
  }
  const [wanted, from] = locate(specifier, dir);
  const namespace = await nativeImporter(from)(
    isAbsolute(wanted) ? pathToFileURL(wanted).href : wanted,
    options,
  );
  noteExports(namespace, sourceOfPackage(specifier, dir));
  return namespace;
}

function locate(specifier: string, dir: string): [specifier: string, dir: string] {
  // Always this copy of byre, whose state the caller shares.
  if (specifier === "byre") return [BYRE_INDEX, dir];
  if (isBuiltin(specifier) || /^#|:/.test(specifier)) return [specifier, dir];
  // Loaded in byre's way first, so that its sampling follows with_seed.
  if (specifier === "arquero") arquero();
  return [specifier, packageOrigin(specifier, dir, libraryPaths())];
}

/** An `import()` for code in `dir`. It travels, and then imports from wherever the project is. */
export function importerFor(dir: string): Importer {
  const importer: Importer = (specifier, options) => importFrom(String(specifier), dir, options);
  note(importer, { from: "import", file: dir });
  return importer;
}

/** A `require` for code in `dir`, which finds what `importFrom` finds. It travels too. */
export function requireFor(dir: string): NodeJS.Require {
  const native = createRequire(join(dir, NO_FILE));
  const require = (specifier: string): unknown => {
    if (!isPathSpecifier(specifier)) {
      const [wanted, from] = locate(specifier, dir);
      const exports: unknown = createRequire(join(from, NO_FILE))(wanted);
      noteExports(exports, sourceOfPackage(specifier, dir, true));
      return exports;
    }
    const file = localFile(
      existsSync(resolve(dir, `${specifier}.json`)) ? native.resolve(specifier) : specifier,
      dir,
      "MODULE_NOT_FOUND",
    );
    teachRequire();
    evictEdited();
    const exports: unknown = native(file);
    recordRequired();
    noteExports(exports, sourceOfFile(file, true));
    return exports;
  };
  note(require, { from: "require", file: dir });
  return Object.assign(require, native);
}
