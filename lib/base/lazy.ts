import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/**
 * A package that loads at its first use, so that importing byre and starting a task stay quick.
 * Loading is synchronous for ES modules too, which is why byre needs Node 20.19.
 */
export function lazyPackage<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= require(name) as T);
}

/** The Arquero package. */
export const arquero = lazyPackage<typeof import("arquero")>("arquero");
