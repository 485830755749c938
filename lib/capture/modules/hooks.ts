// Node runs these hooks on a thread of their own, for every import once they are registered.
import { readFileSync } from "node:fs";
import { type InitializeHook, isBuiltin, type LoadHook, type ResolveHook } from "node:module";
import { basename, dirname, isAbsolute, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import {
  BYRE_INDEX,
  findFile,
  isLocalFile,
  isPathSpecifier,
  packageOrigin,
  stampOf,
} from "./search.js";
import { transpile, TYPESCRIPT_FILE } from "./transpile.js";

/** A local module as it was when it was loaded. Node never forgets a URL, so each edit gets a new one. */
interface Loaded {
  version: number;
  stamp: string;
  /** The version of each local module that it imported. */
  imports: Map<string, number>;
}

const loaded = new Map<string, Loaded>();
let libraries: readonly string[] = [];
let requests = 0;

function isStale(file: string, visited = new Set<string>()): boolean {
  if (visited.has(file)) return false;
  visited.add(file);
  const { stamp, imports } = loaded.get(file)!;
  if (stamp !== stampOf(file)) return true;
  return [...imports].some(
    ([used, version]) => loaded.get(used)!.version !== version || isStale(used, visited),
  );
}

/** Modules whose import failed. Node would give the same error for their URL for ever. */
const failed = new Set<string>();

function currentVersion(file: string): number {
  const before = loaded.get(file);
  if (before && !failed.delete(file) && !isStale(file)) return before.version;
  const version = before ? ++requests : 0;
  loaded.set(file, { version, stamp: stampOf(file), imports: new Map() });
  return version;
}

function markFailed(file: string): void {
  if (failed.has(file) || !loaded.has(file)) return;
  failed.add(file);
  for (const used of loaded.get(file)!.imports.keys()) markFailed(used);
}

function versionedUrl(file: string, importer?: Loaded): string {
  const version = currentVersion(file);
  importer?.imports.set(file, version);
  return pathToFileURL(file).href + (version > 0 ? `?version=${version}` : "");
}

/** What the loader asks for, as JSON after "byre-local:". */
export interface LocalRequest {
  file: string;
  libraries: readonly string[];
  /** Whether the last import of this file failed. */
  retry: boolean;
}

export const initialize: InitializeHook<{ entry?: string; libraries: string[] }> = (data) => {
  libraries = data.libraries;
  if (data.entry) currentVersion(data.entry);
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  const finish = async (url: string) => {
    const resolved = await next(url, context);
    const isJson = new URL(resolved.url).pathname.endsWith(".json");
    return isJson ? { ...resolved, importAttributes: { type: "json" } } : resolved;
  };
  if (specifier.startsWith("byre-local:")) {
    const request = JSON.parse(
      decodeURIComponent(specifier.slice("byre-local:".length)),
    ) as LocalRequest;
    libraries = request.libraries;
    if (request.retry) markFailed(request.file);
    return finish(versionedUrl(request.file));
  }
  const parent = context.parentURL?.startsWith("file:") ? fileURLToPath(context.parentURL) : "";
  const importer = loaded.get(parent);
  if (!importer || isBuiltin(specifier)) return next(specifier, context);
  if (specifier === "byre") return next(pathToFileURL(BYRE_INDEX).href, context);
  if (isPathSpecifier(specifier)) {
    const file = findFile(
      isAbsolute(specifier) ? specifier : fileURLToPath(new URL(specifier, context.parentURL)),
    );
    if (!file) return next(specifier, context);
    return finish(isLocalFile(file) ? versionedUrl(file, importer) : pathToFileURL(file).href);
  }
  if (/^#|:/.test(specifier)) return next(specifier, context);
  const dir = packageOrigin(specifier, dirname(parent), libraries);
  const parentURL = pathToFileURL(join(dir, basename(parent))).href;
  return next(specifier, { ...context, parentURL });
};

/** Whether a ".js" file is written as an ES module, whatever the nearest package.json says. */
function hasModuleSyntax(text: string): boolean {
  return (
    /^\s*(export\s*[\w{*]|import\s*[{*"']|import\s+\w)/m.test(text) &&
    !/\bmodule\.exports\b/.test(text)
  );
}

export const load: LoadHook = (url, context, next) => {
  const file = url.startsWith("file:") ? fileURLToPath(url) : "";
  if (TYPESCRIPT_FILE.test(file) && !file.endsWith(".cts")) {
    return { format: "module", source: transpile(file, "module"), shortCircuit: true };
  }
  if (file.endsWith(".js") && loaded.has(file)) {
    const source = readFileSync(file, "utf8");
    if (hasModuleSyntax(source)) return { format: "module", source, shortCircuit: true };
  }
  return file.endsWith(".cts") ? { format: "commonjs", shortCircuit: true } : next(url, context);
};
