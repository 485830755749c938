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

let loadedArquero: typeof import("arquero") | undefined;
const awaitingArquero: ((loaded: typeof import("arquero")) => void)[] = [];

/** Calls `listener` when Arquero has been loaded, without loading it now. */
export function onArquero(listener: (loaded: typeof import("arquero")) => void): void {
  if (loadedArquero) listener(loadedArquero);
  else awaitingArquero.push(listener);
}

/** The Arquero package. */
export function arquero(): typeof import("arquero") {
  if (loadedArquero) return loadedArquero;
  // It keeps the Math.random that it first sees, which must follow the one that with_seed sets.
  const original = Math.random;
  const current = (): number => (Math.random === current ? original : Math.random)();
  Math.random = current;
  try {
    loadedArquero = require("arquero") as typeof import("arquero");
  } finally {
    Math.random = original;
  }
  for (const listener of awaitingArquero) listener(loadedArquero);
  return loadedArquero;
}
