import { ArgumentError, ByreError, messageOf } from "../../base/errors.js";
import type { DustFilter } from "../../dust/filter/filter.js";
import type { Axis } from "../../dust/result-array.js";
import type { Inputs } from "../inputs.js";
import { describePoint } from "../parameters/theta.js";

/** The axes of what each sample keeps of one particle; null for what is not kept. */
export interface SavedAxes {
  state: readonly Axis[] | null;
  trajectories: readonly Axis[] | null;
}

const ROUNDING = 1e-9;

/** The filter as chains use it. It works on a copy, so the caller's own filter never changes. */
export class Likelihood {
  readonly #filter: DustFilter;
  /** The state that the filter's streams are known to be in, which saves setting it at each step. */
  #streams: Uint8Array | null = null;
  #axes: SavedAxes | null = null;

  constructor(
    private readonly inputs: Inputs,
    private readonly signal: AbortSignal | undefined,
    n_threads = inputs.control.n_threads_total,
  ) {
    this.#filter = inputs.filter.copy(n_threads === null ? {} : { n_threads });
  }

  /** Known once a particle has been saved. */
  get axes(): SavedAxes | null {
    return this.#axes;
  }

  seed(seed: Uint8Array): void {
    this.setRngState(this.#filter.copy({ seed }).rngState());
  }

  rngState(): Uint8Array {
    return (this.#streams = this.#filter.rngState());
  }

  setRngState(state: Uint8Array): void {
    if (state !== this.#streams && state.length > 0) this.#filter.setRngState(state);
  }

  /** An estimate of the log likelihood, summed over groups; −Infinity once it falls below `floor`. */
  async at(theta: readonly number[], floor = -Infinity): Promise<number> {
    const { signal } = this;
    const { pars, control } = this.inputs;
    const saved = control.save_trajectories;
    const point = (): string => describePoint(pars.names(), theta);
    this.#streams = null;
    let groups: Float64Array;
    try {
      groups = await this.#filter.run(pars.model(theta) as object, {
        replace: true,
        signal,
        save_trajectories: saved !== false,
        index_state: typeof saved === "boolean" ? undefined : saved,
        min_log_likelihood: floor,
      });
    } catch (cause) {
      signal?.throwIfAborted();
      const type = cause instanceof ArgumentError ? ArgumentError : ByreError;
      throw new type(`The model failed at ${point()}: ${messageOf(cause)}`, { cause });
    }
    if (control.filter_early_exit) this.#checkFalling(point);
    return groups.reduce((sum, each) => sum + each, 0);
  }

  /** An early exit takes it that a run which has fallen behind cannot catch up. */
  #checkFalling(point: () => string): void {
    const { times, n_groups } = this.#filter;
    const rise = this.#filter.lastRun().pass.terms.findIndex((term) => term > ROUNDING);
    if (rise < 0) return;
    throw new ArgumentError(
      `'filter_early_exit' would bias this fit: at ${point()}, the data at time ` +
        `${times[Math.floor(rise / n_groups)]} have a density above 1. Turn it off.`,
    );
  }

  whyImpossible(): string {
    const time = this.#filter.impossibleAt;
    return time === null ? "" : `No particle could have given the data at time ${time}.`;
  }

  /** `head`, followed by what is to be saved of one particle of the last run, chosen at random. */
  withParticle(head: readonly number[]): Float64Array {
    const { save_state, save_trajectories } = this.inputs.control;
    const state = save_state ? this.#filter.lastState(true) : null;
    const trajectories = save_trajectories ? this.#filter.lastTrajectories(true) : null;
    this.#axes ??= { state: state?.axes ?? null, trajectories: trajectories?.axes ?? null };
    const end = head.length + (state?.data.length ?? 0);
    const row = new Float64Array(end + (trajectories?.data.length ?? 0));
    row.set(head);
    if (state) row.set(state.data, head.length);
    if (trajectories) row.set(trajectories.data, end);
    return row;
  }

  release(): void {
    this.#filter.release();
  }
}
