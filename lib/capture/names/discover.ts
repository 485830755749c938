import { createRequire, isBuiltin } from "node:module";
import { dirname, isAbsolute, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { inspectFunction } from "../functions/inspector.js";
import { type Import, Script } from "../functions/script.js";
import {
  BYRE_MODULES,
  isNamespace,
  isObject,
  note,
  noteExports,
  sourceOfFile,
  sourceOfPackage,
} from "../references.js";
import { isNodeGlobal, nodeGlobalNames } from "./node-globals.js";

const require = createRequire(import.meta.url);

function noteGlobal(value: unknown, keys: string[]): void {
  if (!isObject(value)) return;
  note(value, { from: "global", keys });
  if (value === globalThis || (keys.length > 1 && keys.at(-1) !== "prototype")) return;
  for (const [key, property] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
    const isPart = typeof property.value === "function" || key === "prototype" || key === "env";
    if (isPart && key !== "constructor") noteGlobal(property.value, [...keys, key]);
  }
}

let modulesSeen = 0;

/** Names Node's globals with their methods, and the built-in modules that are loaded. */
export function discoverBuiltins(): void {
  if (modulesSeen === 0) {
    for (const name of nodeGlobalNames) {
      // Reading the other lazy globals would load much of Node.
      const eager = ["process", "Buffer"].includes(name);
      const value: unknown = eager
        ? Reflect.get(globalThis, name)
        : Object.getOwnPropertyDescriptor(globalThis, name)?.value;
      if (isNodeGlobal(name, value)) noteGlobal(value, [name]);
    }
  }
  const loaded = (process as { moduleLoadList?: string[] }).moduleLoadList ?? [""];
  for (; modulesSeen < loaded.length; modulesSeen++) {
    const name = `node:${loaded[modulesSeen].replace("NativeModule ", "")}`;
    if (isBuiltin(name) && !name.startsWith("node:_")) {
      noteExports(require(name), sourceOfPackage(name, undefined, true));
    }
  }
}

const modules = new Map<string, unknown>();

/** The exports of a module that is normally loaded already; none if it cannot be had at once. */
function exportsOf(file: string): unknown {
  try {
    if (!modules.has(file)) modules.set(file, require(file));
    return modules.get(file);
  } catch {
    return undefined; // It is still being evaluated, or it awaits at its top level.
  }
}

const areaIndex = (area: string): string => join(BYRE_MODULES, "lib", area, "index.js");

const AREAS = ["base", "random", "table", "scope", "capture", "process", "context"].concat([
  "queue",
  "tasks",
  "dust",
  "cowflu",
  "pmcmc",
  "plot",
]);

/** The area of byre that exports `name`. */
export function areaOf(name: string): string | undefined {
  return AREAS.find((area) => name in Object(exportsOf(areaIndex(area))));
}

/** Names the exports of a file of byre or of a package, by their public names where they have any. */
function discoverLibraryFile(file: string): void {
  const source = sourceOfFile(file, !isNamespace(exportsOf(file)));
  if (source.from === "internal") {
    const area = source.inside.split("/")[1];
    const exports = AREAS.includes(area) ? exportsOf(areaIndex(area)) : undefined;
    for (const [name, value] of Object.entries(exports ?? {})) {
      if (name === "context") noteExports(value, { from: "byre", area }, [name]);
      else note(value, { from: "byre", area, keys: [name] });
    }
  }
  noteExports(exportsOf(file), source);
}

/** The script that defines a function; none for one that is built in or bound. */
export function scriptOf(fn: object): Script | undefined {
  const { site } = inspectFunction(fn);
  return site && Script.withId(site.scriptId);
}

/** Names what a script exports, if it belongs to byre or a package, and what it has required. */
export function discoverScript({ file }: Script): void {
  if (file === undefined) return;
  if (sourceOfFile(file).from !== "file") discoverLibraryFile(file);
  for (const child of require.cache[file]?.children ?? []) {
    if (child.loaded) noteExports(child.exports, sourceOfFile(child.filename, true));
  }
}

/** Names the value of a variable that the script in `file` declares as an import. */
export function discoverImport(
  value: unknown,
  { specifier, keys, cjs }: Import,
  file: string,
): void {
  let source;
  if (/^(\.\.?(\/|$)|file:)/.test(specifier) || isAbsolute(specifier)) {
    const target = cjs
      ? createRequire(file).resolve(specifier)
      : fileURLToPath(new URL(specifier, pathToFileURL(file)));
    source = sourceOfFile(target, cjs);
    if (source.from === "internal") discoverLibraryFile(target);
  } else {
    source = sourceOfPackage(specifier, dirname(file), cjs);
  }
  if (keys.length === 0 || (source.from === "byre" && keys[0] === "context"))
    noteExports(value, source, keys);
  else note(value, { ...source, keys });
}

/** Names a `require` function by the folder that it resolves from. */
export function discoverRequire(fn: object): void {
  const { cache, resolve } = fn as Partial<NodeJS.Require>;
  const nearest = cache === require.cache ? resolve?.paths("x")?.[0] : undefined;
  if (nearest) note(fn, { from: "require", file: dirname(nearest) });
}
