import { with_seed } from "../../scope/seed.js";

let held: (element: unknown) => unknown;

/** Keeps a pool's function, so that it and its data travel once and not with every element. */
export function hold(func: unknown, args: readonly unknown[]): void {
  held = (element) => (func as (...args: unknown[]) => unknown)(element, ...args);
}

export function applyHeld(element: unknown, seed: number): unknown {
  return with_seed(seed, () => held(element));
}
