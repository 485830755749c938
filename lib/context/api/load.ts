import { delimiter, relative, resolve } from "node:path";
import { checkBoolean, checkOptions } from "../../base/check.js";
import { badArgument, ByreError, messageOf } from "../../base/errors.js";
import { effectiveSignal, type SignalOption } from "../../base/interrupt.js";
import { addLibraryPath, libraryPaths } from "../../capture/modules/libraries.js";
import { importFrom } from "../../capture/modules/loader.js";
import { toPosix } from "../../capture/references.js";
import { type EnvironmentSpec, loadEnvironment } from "../environment.js";
import { findLibrary, installLibrary } from "../install/library.js";
import { missingPackages } from "../install/package-sources.js";
import type { Store } from "../store/store.js";
import { unpackStored } from "../stored-value.js";
import { context_log } from "./log.js";
import { type Context, homeOf, openContext, type SavedContext } from "./saved.js";

/** A context whose packages, sources and variables are in this process. */
export interface LoadedContext extends Context {
  /** All that it provides, by name. */
  envir: Record<string, unknown>;
}

/** The options of `context_load`. */
export interface ContextLoadOptions extends SignalOption {
  /** An object to take the names, which are then globals only while a task runs. Default: `globalThis`. */
  envir?: object;
  /** Whether to load a loaded context again, as after editing a source. Default false. */
  refresh?: boolean;
}

/** What a load has given. */
export interface Loading {
  values: Record<string, unknown>;
  library: string | null;
  unload(): void;
}

const loadings = new WeakMap<object, Loading>();
const latestById = new Map<string, Loading>();
const usedLibraries = new Set<string>();
let last: LoadedContext | null = null;

/** Searches this library first, and that of no other context. */
export function useContextLibrary(library: string | null): void {
  if (usedLibraries.size > 0) {
    const others = libraryPaths().filter((path) => !usedLibraries.has(path));
    process.env.BYRE_LIBPATHS = others.join(delimiter);
  }
  if (library === null) return;
  usedLibraries.add(library);
  addLibraryPath(library);
}

async function provision(
  store: Store,
  saved: SavedContext,
  signal?: AbortSignal,
): Promise<string | null> {
  const { packages, package_sources } = saved;
  const names = [...packages.attached, ...packages.loaded];
  const manifest =
    package_sources && missingPackages(store, names, package_sources, homeOf(store, saved));
  if (!manifest) return null;
  const found = findLibrary(store, manifest);
  if (!found) context_log("install", Object.keys(manifest.dependencies).join(", "));
  return (found ?? (await installLibrary(store, manifest, { signal }))).path;
}

/** A context as the environment of a task, whose paths start at the root. */
export function environmentOf(store: Store, saved: SavedContext): EnvironmentSpec {
  const home = homeOf(store, saved);
  return {
    packages: [...saved.packages.attached, ...saved.packages.loaded],
    sources: saved.sources.map((file) => toPosix(relative(store.root, resolve(home, file)))),
  };
}

/** Installs what a context lacks, and loads it into this process's globals. */
export async function loadSaved(
  store: Store,
  saved: SavedContext & { id: string },
  signal?: AbortSignal,
): Promise<Loading> {
  const { id, packages, sources } = saved;
  const home = homeOf(store, saved);
  context_log("context", id);
  const library = await provision(store, saved, signal);
  useContextLibrary(library);
  context_log("library", packages.attached.join(", "));
  context_log("namespace", packages.loaded.join(", "));
  for (const name of packages.loaded) {
    await importFrom(name, home).catch((cause: unknown) => {
      throw new ByreError(`Cannot load the package '${name}': ${messageOf(cause)}`, { cause });
    });
  }
  context_log("source", sources.join(", "));
  const loaded = await loadEnvironment({ packages: packages.attached.toReversed(), sources }, home);
  try {
    if (saved.locals) {
      const locals = await unpackStored<object>(store, store.values.get(saved.locals));
      context_log("local", Object.keys(locals).join(", "));
      for (const [name, value] of Object.entries(locals)) loaded.define(name, value);
    }
  } catch (error) {
    loaded.unload();
    throw error;
  }
  const values = Object.fromEntries(
    loaded.names().map((name) => [name, Reflect.get(globalThis, name)]),
  );
  return { values, library, unload: loaded.unload };
}

/** What `context_load` gave for this very object, which must have been loaded. */
export function loadingOf(context: Context): Loading {
  const loading = loadings.get(context);
  if (loading) return loading;
  throw new ByreError("The context is not loaded. Pass what `await context_load(ctx)` gives.");
}

/** What the context with this id provides, if this process has ever loaded it. */
export function providedBy(id: string): Record<string, unknown> | undefined {
  return latestById.get(id)?.values;
}

/**
 * Installs what a context lacks, imports its packages, runs its sources and restores its variables.
 * It gives a loaded copy, which `task_run` needs; loading that copy again does nothing.
 */
export async function context_load(
  ctx: Context,
  options: ContextLoadOptions = {},
): Promise<LoadedContext> {
  checkOptions("context_load", options, ["envir", "refresh", "signal"]);
  const { envir = globalThis, refresh = false } = options;
  if (Object(envir) !== envir) throw badArgument("envir", "an object", envir);
  const [store, saved] = openContext(ctx);
  if (!checkBoolean("refresh", refresh) && loadings.has(ctx)) return ctx as LoadedContext;
  const loading = await loadSaved(store, saved, effectiveSignal(options.signal));
  if (envir !== globalThis) {
    loading.unload();
    Object.assign(envir, loading.values);
  }
  last = { ...ctx, envir: loading.values };
  // A package can give thousands of names, which would swamp a display of the context.
  Object.defineProperty(last, "envir", { enumerable: false });
  loadings.set(last, loading);
  latestById.set(saved.id, loading);
  return last;
}

/** The context that `context_load` last loaded. With none it throws, or gives null if `error` is false. */
export function last_loaded_context(options?: { error?: true }): LoadedContext;
export function last_loaded_context(options: { error: boolean }): LoadedContext | null;
export function last_loaded_context(options: { error?: boolean } = {}): LoadedContext | null {
  const { error = true } = checkOptions("last_loaded_context", options, ["error"]);
  if (checkBoolean("error", error) && !last) {
    throw new ByreError("No context has been loaded. Use context_load.");
  }
  return last;
}
