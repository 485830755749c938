import type { EnvironmentSpec } from "../../context/environment.js";
import type { Store } from "../../context/store/store.js";

export async function findGlobals(
  _s: Store,
  _e: EnvironmentSpec,
  _a?: AbortSignal,
): Promise<string[]> {
  throw new Error("Finding globals needs child processes.");
}

export async function startPool(_s: Store, _e: string, _c: number): Promise<() => Promise<void>> {
  throw new Error("A pool needs child processes.");
}
