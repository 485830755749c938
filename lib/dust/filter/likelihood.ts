import { checkBoolean, checkOptions } from "../../base/check.js";
import { badArgument, ByreError } from "../../base/errors.js";
import { asTable, type Table } from "../../base/tables.js";
import { dust_filter_data, type FilterDataInput } from "../data/filter-data.js";
import type { DustGenerator } from "../model/generator.js";
import type { StateIndex } from "../model/layout.js";
import { ResultArray } from "../result-array.js";
import type { ParsInput } from "../system/run.js";
import { DustFilter } from "./filter.js";
import type { FilterOptions, LikelihoodOptions, UnfilterOptions } from "./options.js";

const SHARED_OPTIONS = ["n_particles", "n_groups", "dt", "shared_data", "n_threads"] as const;

export function checkFilter<T extends DustFilter>(obj: T): T {
  if (obj instanceof DustFilter) return obj;
  throw badArgument("obj", "a filter from dust_filter_create or dust_unfilter_create", obj);
}

/** Makes a particle filter, which starts at `time_start`: a whole number before the first data. */
export function dust_filter_create<Pars extends object, Name extends string>(
  generator: DustGenerator<Pars, Name>,
  time_start: number,
  data: FilterDataInput,
  options: FilterOptions,
): DustFilter<Pars, Name> {
  checkOptions("dust_filter_create", options, [...SHARED_OPTIONS, "seed"]);
  return new DustFilter(generator, time_start, dust_filter_data(data), false, options);
}

/** An unfilter that may have several particles, each with its own likelihood. */
export type ManyUnfilter<Pars extends object, Name extends string> = DustFilter<Pars, Name> & {
  readonly deterministic: true;
};

/** Makes a likelihood that runs the model on means in place of draws, so that it has no noise. */
export function dust_unfilter_create<Pars extends object, Name extends string>(
  generator: DustGenerator<Pars, Name>,
  time_start: number,
  data: FilterDataInput,
  options?: UnfilterOptions & { n_particles?: 1 },
): DustFilter<Pars, Name>;
export function dust_unfilter_create<Pars extends object, Name extends string>(
  generator: DustGenerator<Pars, Name>,
  time_start: number,
  data: FilterDataInput,
  options: UnfilterOptions,
): ManyUnfilter<Pars, Name>;
export function dust_unfilter_create(
  generator: DustGenerator,
  time_start: number,
  data: FilterDataInput,
  options: UnfilterOptions = {},
): DustFilter {
  const { n_particles = 1 } = checkOptions("dust_unfilter_create", options, SHARED_OPTIONS);
  return new DustFilter(generator, time_start, dust_filter_data(data), true, {
    ...options,
    n_particles,
  });
}

/**
 * The log-likelihood: a number, or one for each group if `pars` is an array. Parameters that are left
 * out keep their values from the last run, and null keeps them all. Streams carry on from run to run.
 * An unfilter with several particles gives an array of [particle, (group)].
 */
export function dust_likelihood_run<Pars extends object, Name extends string>(
  obj: ManyUnfilter<Pars, Name>,
  pars: ParsInput<Pars> | null,
  options?: LikelihoodOptions<NoInfer<Name>>,
): Promise<ResultArray>;
export function dust_likelihood_run<Pars extends object, Name extends string>(
  obj: DustFilter<Pars, Name>,
  pars: readonly NoInfer<Partial<Pars>>[],
  options?: LikelihoodOptions<NoInfer<Name>>,
): Promise<number[]>;
export function dust_likelihood_run<Pars extends object, Name extends string>(
  obj: DustFilter<Pars, Name>,
  pars: NoInfer<Partial<Pars>> | null,
  options?: LikelihoodOptions<NoInfer<Name>>,
): Promise<number>;
export async function dust_likelihood_run(
  obj: DustFilter,
  pars: unknown,
  options: LikelihoodOptions = {},
): Promise<number | number[] | ResultArray> {
  checkOptions("dust_likelihood_run", options, [
    "initial",
    "save_trajectories",
    "index_state",
    "save_snapshots",
    "index_group",
    "min_log_likelihood",
    "signal",
  ]);
  const { pass, groupAxis } = await checkFilter(obj).runFully(pars, { ...options, progress: true });
  if (obj.deterministic && obj.n_particles > 1) {
    return new ResultArray(pass.logLikelihood, [
      { name: "particle", length: obj.n_particles },
      ...groupAxis,
    ]);
  }
  return groupAxis.length > 0 ? Array.from(pass.logLikelihood) : pass.logLikelihood[0];
}

/** The option of the functions that read a filter's last run. */
export interface SelectOption {
  /** Give one particle, the same until the next run, and no particle axis. Default false. */
  select_random_particle?: boolean;
}

function wantsOne({ select_random_particle = false }: SelectOption): boolean {
  return checkBoolean("select_random_particle", select_random_particle);
}

/** The state after the last resampling: [state, particle, (group)]. `index_state` chooses rows. */
export function dust_likelihood_last_state<Name extends string>(
  obj: DustFilter<object, Name>,
  options: SelectOption & { index_state?: StateIndex<NoInfer<Name>> } = {},
): ResultArray {
  checkOptions("dust_likelihood_last_state", options, ["select_random_particle", "index_state"]);
  return checkFilter(obj).lastState(wantsOne(options), options.index_state);
}

/** Each final particle's path, traced through its ancestors: [state, particle, (group,) time]. */
export function dust_likelihood_last_trajectories(
  obj: DustFilter,
  options: SelectOption = {},
): ResultArray {
  checkOptions("dust_likelihood_last_trajectories", options, ["select_random_particle"]);
  return checkFilter(obj).lastTrajectories(wantsOne(options));
}

/** The full state at the times in `save_snapshots`, traced as trajectories are. */
export function dust_likelihood_last_snapshots(
  obj: DustFilter,
  options: SelectOption = {},
): ResultArray {
  checkOptions("dust_likelihood_last_snapshots", options, ["select_random_particle"]);
  return checkFilter(obj).lastRun().snapshots(wantsOne(options));
}

/**
 * A table of the last run, by `time` (and `group`): `ess`, the effective sample size before
 * resampling, and `log_likelihood`, that time's term. An `ess` near 1 marks data that few particles fit.
 */
export function dust_likelihood_last_ess(obj: DustFilter): Table {
  const { pass, groupAxis } = checkFilter(obj).lastRun();
  if (obj.deterministic) throw new ByreError("An unfilter has no effective sample size.");
  const nGroups = pass.plan.groups.length;
  const rows = Array.from({ length: pass.nRows * nGroups }, (_, i) => ({
    time: obj.times[Math.floor(i / nGroups)],
    ...(groupAxis.length > 0 && { group: groupAxis[0].labels![i % nGroups] }),
    ess: pass.ess[i],
    log_likelihood: pass.terms[i],
  }));
  return asTable("ess", rows);
}

/** The filter's streams, 32 bytes each. For each group: resampling, selection, then the particles. */
export function dust_likelihood_rng_state(obj: DustFilter): Uint8Array {
  return checkFilter(obj).rngState();
}

/** Puts the streams back to what `dust_likelihood_rng_state` gave. */
export function dust_likelihood_set_rng_state(obj: DustFilter, rng_state: Uint8Array): void {
  checkFilter(obj).setRngState(rng_state);
}
