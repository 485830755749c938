import { badArgument } from "../../base/errors.js";
import type { Rng } from "../../random/rng.js";
import type { StateLayout } from "./layout.js";

/** One row of data: a value for each column. Missing values are null. */
export type DataRow = Readonly<Record<string, unknown>>;

/** Parameters after the model has checked and completed them: a plain record that never changes. */
export type ResolvedPars = Readonly<Record<string, unknown>>;

/** The particles that a model is asked to look after. */
export interface Storage {
  /** `storageBytes` bytes, all zero at first, which must read as a state of zeros. */
  buffer: ArrayBufferLike;
  nParticles: number;
  dt: number;
}

/**
 * One thread's view of one group of particles. Threads work on different particles at once, so
 * whatever a particle's future depends on lives in the storage. Step s starts at time s·dt. Results
 * must not depend on how a run is cut into calls of `advance`.
 */
export interface Particles<Resolved = ResolvedPars, Data = unknown> {
  /** Takes new parameters, which give the same layout and storage size as the old. */
  setPars(pars: Resolved): void;
  initial(particle: number, step: number, rng: Rng): void;
  /** Takes `nSteps` steps, at least one, and does its own `zero_every`. */
  advance(particle: number, step: number, nSteps: number, rng: Rng): void;
  /** The log density of what `prepareData` returned. */
  compare(particle: number, step: number, data: Data, rng: Rng): number;
  /**
   * What one step and then `compare` would return, leaving `rng` as they would, but the storage
   * unchanged. A filter then takes the step only for particles that survive. Many threads may
   * preview one particle at once.
   */
  preview?(particle: number, step: number, data: Data, rng: Rng): number;
  /** Makes `to` the same as `from`. Other threads may be copying `from` too. */
  copy(from: number, to: number): void;
  /** Puts the state at `positions` in `out`, from `offset` on. It must not change the storage. */
  read(particle: number, positions: Int32Array, out: Float64Array, offset: number): void;
  /** Sets the state at `positions` from `values`, from `offset` on. */
  write(particle: number, positions: Int32Array, values: Float64Array, offset: number): void;
}

/**
 * A model, as `dust_model`, `dust_example` and `cows` give it. It owns the storage of its particles:
 * the engine only asks it to step, copy, compare and read them. It reaches threads by `pack`.
 */
export interface DustGenerator<
  Pars extends object = object,
  Name extends string = string,
  Resolved = ResolvedPars,
  Data = unknown,
> {
  readonly name: string;
  /** The step that is used when `dt` is not given. */
  readonly default_dt: number;
  /** Whether it can be compared with data, and so filtered. */
  readonly has_compare: boolean;
  /** Whether it can run on means in place of draws. */
  readonly has_deterministic: boolean;
  /** Whether its particles have a `preview` that is much cheaper than a step. Default false. */
  previews?(pars: Resolved): boolean;
  /** The columns that it reads from data. A filter refuses data that lacks one. */
  dataColumns?(pars: Resolved): readonly string[];
  /**
   * Checks what a user gave and fills the gaps from `current`, or from defaults if there is none.
   * Threads are sent only those entries that are not identical to the last ones.
   */
  resolvePars(given: Partial<Pars>, current: Resolved | undefined): Resolved;
  /** Called at every change of parameters, so it should be cheap. */
  layout(pars: Resolved): StateLayout<Name>;
  storageBytes(pars: Resolved, nParticles: number): number;
  attach(pars: Resolved, storage: Storage): Particles<Resolved, Data>;
  /**
   * Checks a row and gives it in the form that `compare` takes, or null if it holds no observation.
   * The result is copied to threads by structured clone, and is kept while `dataColumns` is the same.
   */
  prepareData(row: DataRow, pars: Resolved): Data | null;
}

export function checkGenerator(generator: DustGenerator): void {
  if (typeof generator?.attach === "function" && typeof generator.layout === "function") return;
  const fix = typeof generator === "function" ? "Call it first, as in cows()." : undefined;
  throw badArgument("generator", "a model from dust_model, dust_example or cows", generator, fix);
}
