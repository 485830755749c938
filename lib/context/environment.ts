import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { ByreError, messageOf } from "../base/errors.js";
import { importFrom } from "../capture/modules/loader.js";
import { packageName } from "../capture/modules/search.js";

/** What is loaded before a task runs. */
export interface EnvironmentSpec {
  /** Packages whose exports become globals. */
  packages: readonly string[];
  /** Files, from the project's folder, whose exports become globals. */
  sources: readonly string[];
}

export interface LoadedEnvironment {
  /** What the sources gave, by name. */
  globals: Record<string, unknown>;
  /** Adds a global of its own. */
  define(name: string, value: unknown): void;
  /** Every global that it has set. */
  names(): string[];
  /** Puts this process's globals back as they were. */
  unload(): void;
}

/** "date-fns" as "dateFns". */
function variableName(specifier: string): string {
  const words = packageName(specifier.replace(/^node:/, ""))
    .split("/")
    .at(-1)!;
  return words.replace(/[^\w$]+(.?)/g, (_, next: string) => next.toUpperCase());
}

/** A module's exports, with those of a CommonJS one that Node could not see by reading it. */
function exportsOf(module: unknown): Record<string, unknown> {
  const { default: whole, ...named } = module as Record<string, unknown>;
  const all: Record<string, unknown> = { ...(Object(whole) === whole ? whole! : {}), ...named };
  if (typeof whole === "function" && whole.name !== "default") all[whole.name] ??= whole;
  for (const name of ["", "default", "__esModule", "module.exports"]) delete all[name];
  return all;
}

async function loadSource(file: string, dir: string): Promise<Record<string, unknown>> {
  const path = resolve(dir, file);
  const text = readFileSync(path, "utf8");
  if (/^\s*export\b|\bexports\s*[.=[]/m.test(text) || path.endsWith(".json")) {
    return exportsOf(await importFrom(path, dir));
  }
  return (await import("./plain-source.js")).runPlainSource(path, text);
}

/** Loads packages and then sources, as they are now, into this process's globals. */
export async function loadEnvironment(
  { packages, sources }: EnvironmentSpec,
  dir: string,
): Promise<LoadedEnvironment> {
  const replaced = new Map<string, PropertyDescriptor | undefined>();
  const define = (name: string, value: unknown): void => {
    if (!replaced.has(name)) replaced.set(name, Object.getOwnPropertyDescriptor(globalThis, name));
    Reflect.defineProperty(globalThis, name, { value, writable: true, configurable: true });
  };
  const unload = (): void => {
    for (const [name, descriptor] of replaced) {
      if (descriptor) Reflect.defineProperty(globalThis, name, descriptor);
      else Reflect.deleteProperty(globalThis, name);
    }
    replaced.clear();
  };
  const globals: Record<string, unknown> = {};
  let loading = "";
  try {
    for (const name of packages) {
      loading = `package '${name}'`;
      const module = (await importFrom(name, dir)) as { default?: unknown };
      const given = { [variableName(name)]: module.default ?? module, ...exportsOf(module) };
      for (const [key, value] of Object.entries(given)) {
        // A package may hide another's name, but never one of JavaScript's own.
        if (replaced.has(key) || !(key in globalThis)) define(key, value);
      }
    }
    for (const file of sources) {
      loading = `source '${file}'`;
      for (const [key, value] of Object.entries(await loadSource(file, dir))) {
        define(key, (globals[key] = value));
      }
    }
  } catch (cause) {
    unload();
    throw new ByreError(`Cannot load the ${loading}: ${messageOf(cause)}`, { cause });
  }
  return { globals, define, names: () => [...replaced.keys()], unload };
}
