import { ScopedState } from "../base/scoped-state.js";
import { DefaultGenerator, defaultGenerator } from "../random/default-generator.js";
import { allOf, bindState, type Change, localChange, withChange } from "./change.js";
import type { Local } from "./handle.js";
import { bindPatched, Patch } from "./patch.js";

const seeded = new ScopedState(false);

const mathRandom = new Patch(
  () => Math,
  "random",
  (original) => () => (seeded.get() ? defaultGenerator.get().real() : original()),
);

/** The outer generator is never touched, so nothing of it has to be saved. */
function setSeed(seed: number): Change<number> {
  const { undo } = allOf<unknown>([
    () => bindState(defaultGenerator, DefaultGenerator.seeded(seed)),
    () => bindPatched(seeded, true, [mathRandom]),
  ]);
  return { value: seed, undo };
}

function preserveSeed(): Change {
  return { ...bindState(defaultGenerator, defaultGenerator.get().copy()), value: undefined };
}

/**
 * Runs `code` with `runif` and the like, and `Math.random`, seeded by `seed`. Draws outside go on
 * as if it had never run.
 */
export function with_seed<R>(seed: number, code: () => R): R {
  return withChange(() => setSeed(seed), code);
}

/** Seeds `runif` and the like, and `Math.random`, until the scope ends. `value` is the seed. */
export function local_seed(seed: number): Local<number> {
  return localChange(() => setSeed(seed));
}

/** Runs `code` without using up random numbers: the next draws outside repeat those inside. */
export function with_preserve_seed<R>(code: () => R): R {
  return withChange(preserveSeed, code);
}

/** Puts the default generator back as it is now when the scope ends. */
export function local_preserve_seed(): Local {
  return localChange(preserveSeed);
}
