import type { SignalOption } from "../../base/interrupt.js";
import type { Seed } from "../../random/seed.js";
import type { ThreadsOption } from "../engine/settings.js";
import type { StateIndex } from "../model/layout.js";
import type { StateInput } from "../system/state-input.js";

/** Options of `dust_unfilter_create`, which `dust_filter_create` has too. */
export interface UnfilterOptions extends ThreadsOption {
  /** Particles in each group, which differ only if `initial` makes them. Default 1. */
  n_particles?: number;
  /** The number of groups. Default: the data's, which it must match unless `shared_data`. */
  n_groups?: number;
  /** The step: a whole number or the reciprocal of one. Default: the model's, normally 1. */
  dt?: number | null;
  /** Compare each of `n_groups` groups with the same ungrouped data. Default false. */
  shared_data?: boolean;
}

/** Options of `dust_filter_create`. */
export interface FilterOptions extends UnfilterOptions {
  /** Particles in each group. `dust_likelihood_noise` advises how many. */
  n_particles: number;
  /** A whole number or saved streams. By default it is drawn from the default generator. */
  seed?: Seed;
}

/** Options of `dust_likelihood_run`. */
export interface LikelihoodOptions<Name extends string = string> extends SignalOption {
  /** The state to start from, in place of the model's `initial`, or on top of it if partial. */
  initial?: StateInput<Name>;
  /** Keep the state at each data time, for `dust_likelihood_last_trajectories`. Default false. */
  save_trajectories?: boolean;
  /** The rows that trajectories keep, by name or position. Default all. */
  index_state?: StateIndex<Name>;
  /** Data times at which to keep the full state, for `dust_likelihood_last_snapshots`. */
  save_snapshots?: readonly number[];
  /** The groups to run, counting from 0, with a set of `pars` for each. Default all. */
  index_group?: ArrayLike<number>;
  /** Stop and give −Infinity once the running total over all groups is below this. */
  min_log_likelihood?: number;
}
