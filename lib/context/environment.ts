import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { ByreError, messageOf } from "../base/errors.js";

/** What is loaded before a task runs. */
export interface EnvironmentSpec {
  /** Packages whose exports become globals. */
  packages: readonly string[];
  /** Files, from the project's folder, whose declarations become globals. */
  sources: readonly string[];
}

/** Loads packages and then sources, as they are now, into this process's globals. */
export async function loadEnvironment(spec: EnvironmentSpec, dir: string): Promise<void> {
  for (const name of [...spec.packages, ...spec.sources]) {
    const path = resolve(dir, name);
    try {
      Object.assign(globalThis, await import(existsSync(path) ? pathToFileURL(path).href : name));
    } catch (cause) {
      throw new ByreError(`Cannot load '${name}': ${messageOf(cause)}`, { cause });
    }
  }
}
