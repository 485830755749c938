import type seedrandom from "seedrandom";
import { checkInteger } from "../base/check.js";
import { lazyPackage } from "../base/lazy.js";
import { ScopedState } from "../base/scoped-state.js";
import { STREAM_WORDS, type Stream } from "./stream.js";

const library = lazyPackage<typeof seedrandom>("seedrandom");

type Source = seedrandom.StatefulPRNG<seedrandom.State.Arc4>;

const words = new Int32Array(STREAM_WORDS);

/** The generator behind `runif` and the like. It caches no draw: its source is all of its state. */
export class DefaultGenerator {
  #source: Source | undefined;

  /** With no source, it seeds itself from the system's entropy at its first use. */
  constructor(source?: Source) {
    this.#source = source;
  }

  static seeded(seed: number): DefaultGenerator {
    return new DefaultGenerator(library()(String(checkInteger("seed", seed)), { state: true }));
  }

  get #ready(): Source {
    return (this.#source ??= library()(undefined, { state: true }));
  }

  /** A uniform draw from [0, 1), as `Math.random` gives. */
  real(): number {
    return this.#ready();
  }

  /** A separate generator that makes the same draws from here on. */
  copy(): DefaultGenerator {
    return new DefaultGenerator(library()("", { state: this.#ready.state() }));
  }

  /**
   * Gives `stream` a fresh state for one variate. The samplers then only ever meet one kind of
   * generator, so calling `rnorm` in a cell cannot slow a model down.
   */
  refill(stream: Stream): void {
    const source = this.#ready;
    for (let i = 0; i < STREAM_WORDS; i++) words[i] = source.int32();
    stream.load(words, 0);
  }
}

/** The default generator of the current scope. */
export const defaultGenerator = new ScopedState(new DefaultGenerator());

/** Seeds the default generator, which serves `runif` and the like, and models given no seed. */
export function set_seed(seed: number): void {
  defaultGenerator.set(DefaultGenerator.seeded(seed));
}
