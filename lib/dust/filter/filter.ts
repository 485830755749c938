import { inspect } from "node:util";
import { checkBoolean, checkInteger } from "../../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../../base/display.js";
import { ArgumentError, badArgument, ByreError } from "../../base/errors.js";
import { registerPortable } from "../../base/portable.js";
import { seedStreams } from "../../random/rng.js";
import { streamsFromBytes, streamsToBytes } from "../../random/stream.js";
import type { FilterData } from "../data/filter-data.js";
import { Clock } from "../engine/clock.js";
import { Ensemble } from "../engine/ensemble.js";
import { Scheduler, type Work } from "../engine/scheduler.js";
import {
  checkCompares,
  checkDeterministic,
  checkParticles,
  checkVersion,
  perGroup,
  shareStreams,
  STORED_VERSION,
  threadCount,
} from "../engine/settings.js";
import { checkGenerator, type DustGenerator, type ResolvedPars } from "../model/generator.js";
import type { StateIndex, StateLayout } from "../model/layout.js";
import { labelledAxis, type Axis, type ResultArray } from "../result-array.js";
import { distinct, indices } from "../system/state-input.js";
import { LastRun } from "./last-run.js";
import type { FilterOptions, LikelihoodOptions } from "./options.js";
import { Pass, Reserved } from "./pass.js";
import { planPass, prepareData } from "./plan.js";

interface RunOptions extends LikelihoodOptions {
  /** Fill the gaps in `pars` from the model's defaults, not from the last run. */
  replace?: boolean;
  /** Show a progress bar if the run is long. */
  progress?: boolean;
}

/** The parameters of the last run, and whether they came as an array. */
interface LastPars {
  sets: readonly ResolvedPars[];
  grouped: boolean;
}

/** What a run puts back if it fails. Each part is set when the run comes to change it. */
interface Before {
  streams?: Int32Array;
  pars?: { last: LastPars | undefined };
}

function groupCount(data: FilterData, { n_groups, shared_data = false }: FilterOptions): number {
  const found = data.groups?.length ?? 1;
  if (!checkBoolean("shared_data", shared_data)) {
    if ((n_groups ?? found) === found) return found;
    const fix = found === 1 ? "To give all groups the same data, set 'shared_data'." : undefined;
    throw badArgument("n_groups", `the number of groups in the data (${found})`, n_groups, fix);
  }
  if (found > 1) throw new ArgumentError(`'shared_data' needs data with one group, not ${found}.`);
  return checkInteger("n_groups", n_groups, { min: 1 });
}

/** A model's likelihood for some data. Made by `dust_filter_create` or `dust_unfilter_create`. */
export class DustFilter<Pars extends object = object, Name extends string = string> {
  readonly n_particles: number;
  readonly n_groups: number;
  readonly n_threads: number;
  readonly dt: number;
  /** The times of the data. */
  readonly times: readonly number[];
  /** Whether it needs an array of `pars`, one set for each group. */
  readonly grouped: boolean;
  /** @internal */
  lastPars: LastPars | undefined;
  readonly #options: FilterOptions;
  readonly #start: number;
  readonly #steps: number[];
  readonly #streams: Int32Array;
  readonly #scheduler = new Scheduler();
  #ensemble: Ensemble | undefined;
  /** The columns that the ensemble's data was prepared for. */
  #columns: string | undefined;
  #last: LastRun | undefined;

  constructor(
    readonly generator: DustGenerator<Pars, Name>,
    readonly time_start: number,
    readonly data: FilterData,
    /** True for an unfilter, which runs on means and never resamples. */
    readonly deterministic: boolean,
    options: FilterOptions,
  ) {
    checkGenerator(generator);
    checkCompares(generator);
    if (deterministic) checkDeterministic(generator);
    this.times = data.times;
    if (checkInteger("time_start", time_start) >= data.times[0]) {
      const fix = "Start earlier, or drop the first rows of the data.";
      throw badArgument(
        "time_start",
        `before the first data time (${data.times[0]})`,
        time_start,
        fix,
      );
    }
    const clock = new Clock(options.dt ?? generator.default_dt);
    this.dt = clock.dt;
    this.#start = clock.stepAt("time_start", time_start);
    this.#steps = data.times.map((time) => clock.stepAt(data.name_time, time));
    this.n_groups = groupCount(data, options);
    this.grouped = this.n_groups > 1;
    this.n_particles = checkParticles(options.n_particles, this.n_groups);
    this.n_threads = threadCount(options.n_threads, this.n_particles * this.n_groups);
    this.#options = { ...options, dt: this.dt, seed: undefined };
    const nStreams = this.n_groups * (this.n_particles + Reserved.count);
    const streams = seedStreams(deterministic ? 0 : options.seed, nStreams);
    this.#streams = shareStreams(streams, this.n_threads);
  }

  /** Where each variable lies in the state; null until it has run. */
  get layout(): StateLayout<Name> | null {
    return (this.#ensemble?.layout as StateLayout<Name> | undefined) ?? null;
  }

  /** @internal The first time in the last run at which every particle was impossible. */
  get impossibleAt(): number | null {
    return this.#last?.pass.impossibleAt ?? null;
  }

  /** @internal What would make it again, streams included. Unset threads follow the machine. */
  options(): FilterOptions {
    const n_threads = this.#options.n_threads && this.n_threads;
    return { ...this.#options, n_threads, seed: this.deterministic ? null : this.rngState() };
  }

  /** @internal A filter that has not run, with this one's streams unless `seed` is given. */
  copy(
    changes: Partial<Pick<FilterOptions, "seed" | "n_threads" | "n_particles">> = {},
  ): DustFilter<Pars, Name> {
    const options = this.options();
    const { seed = options.seed, n_particles = this.n_particles } = changes;
    const threads = changes.n_threads ?? options.n_threads;
    const n_threads = threads && Math.min(threads, n_particles * this.n_groups);
    const { generator, time_start, data, deterministic } = this;
    return new DustFilter(generator, time_start, data, deterministic, {
      ...options,
      seed,
      n_particles,
      n_threads,
    });
  }

  /** @internal An unfilter has no streams to speak of, and gives no bytes. */
  rngState(): Uint8Array {
    this.#scheduler.checkIdle("filter");
    return this.deterministic ? new Uint8Array() : streamsToBytes(this.#streams);
  }

  /** @internal */
  setRngState(bytes: Uint8Array): void {
    this.#scheduler.checkIdle("filter");
    if (!this.deterministic) {
      const count = this.n_groups * (this.n_particles + Reserved.count);
      this.#streams.set(streamsFromBytes("rng_state", bytes, count));
    } else if (bytes?.length !== 0) {
      throw badArgument("rng_state", "empty, as an unfilter draws nothing", bytes);
    }
  }

  /** @internal One log-likelihood for each group that is run. */
  async run(pars: unknown, options: RunOptions = {}): Promise<Float64Array> {
    return (await this.runFully(pars, options)).pass.logLikelihood;
  }

  /** @internal */
  runFully(pars: unknown, options: RunOptions): Promise<LastRun> {
    const before: Before = {};
    const span = this.#steps.at(-1)! - this.#start;
    const fraction = (): number => ((this.#ensemble?.reached ?? NaN) - this.#start) / span || 0;
    return this.#scheduler.run(this.#work(pars, options, before), {
      signal: options.signal,
      progress: options.progress
        ? { label: `Filtering ${this.generator.name}`, fraction }
        : undefined,
      // Where threads had got to is a matter of chance, so a run that fails leaves no trace.
      undo: () => {
        this.#ensemble?.halt();
        if (before.streams) this.#streams.set(before.streams);
        if (before.pars) this.lastPars = before.pars.last;
      },
    });
  }

  *#work(pars: unknown, options: RunOptions, before: Before): Work<LastRun> {
    const groups = distinct(
      "index_group",
      indices("index_group", options.index_group, this.n_groups),
    );
    const resolved = this.#resolve(pars, groups, options);
    this.#last = undefined;
    const ensemble = this.#ensembleFor(resolved.sets);
    before.pars = { last: this.lastPars };
    this.lastPars = resolved;
    const course = { start: this.#start, steps: this.#steps, times: this.times, groups };
    const pass = new Pass(ensemble, planPass(ensemble, course, options));
    yield* ensemble.prepare();
    before.streams = this.#streams.slice();
    yield* pass.run();
    const labels = groups.map((group) =>
      this.data.groups?.length === this.n_groups ? this.data.groups[group] : group,
    );
    const groupAxis: Axis[] = resolved.grouped ? [labelledAxis("group", labels)] : [];
    return (this.#last = new LastRun(pass, groupAxis));
  }

  #resolve(pars: unknown, groups: number[], { replace, index_group }: RunOptions): LastPars {
    const last = this.lastPars;
    if (!last && index_group !== undefined) {
      throw new ArgumentError("The first run must be of all groups: leave out 'index_group'.");
    }
    if (pars === null || pars === undefined) {
      if (last) return last;
      throw new ArgumentError("The first run needs 'pars'. Give {} for the model's defaults.");
    }
    const sets = [...(last?.sets ?? [])];
    perGroup("pars", pars, groups.length).forEach((given, g) => {
      const current = replace ? undefined : sets[groups[g]];
      sets[groups[g]] = this.generator.resolvePars(given as Partial<Pars>, current);
    });
    return { sets, grouped: this.grouped || Array.isArray(pars) };
  }

  #ensembleFor(pars: readonly ResolvedPars[]): Ensemble {
    if (this.#ensemble?.fits(pars)) {
      this.#ensemble.setPars(pars);
    } else {
      this.#forget();
      this.#ensemble = new Ensemble(this.generator, pars, {
        nParticles: this.n_particles,
        nThreads: this.n_threads,
        dt: this.dt,
        deterministic: this.deterministic,
        streams: this.#streams,
        reserved: Reserved.count,
      });
    }
    const columns = JSON.stringify(pars.map((each) => this.generator.dataColumns?.(each)));
    if (columns !== this.#columns) {
      this.#ensemble.replica.data = prepareData(this.#ensemble, this.data);
    }
    this.#columns = columns;
    return this.#ensemble;
  }

  /** @internal */
  lastRun(): LastRun {
    this.#scheduler.checkIdle("filter");
    if (this.#last) return this.#last;
    throw new ByreError("The filter has no finished run. Call dust_likelihood_run first.");
  }

  /** @internal */
  lastState(random: boolean, index?: StateIndex): ResultArray {
    const last = this.lastRun();
    return last.state(random, last.pass.ensemble.layout.positions(index));
  }

  /** @internal */
  lastTrajectories(random: boolean): ResultArray {
    return this.lastRun().trajectories(random);
  }

  /** Frees its particles, without waiting for garbage collection. It can still be run again. */
  release(): void {
    this.#scheduler.checkIdle("filter");
    this.#forget();
  }

  #forget(): void {
    this.#ensemble?.release();
    this.#ensemble = this.#last = this.#columns = undefined;
  }

  [display_symbol](): MimeBundle {
    const { times, n_particles, n_groups } = this;
    const kind = this.deterministic ? "Unfilter" : "Particle filter";
    return summaryBundle(
      `${kind} of ${this.generator.name}`,
      [],
      [
        ["particles", `${n_particles}${this.grouped ? ` in each of ${n_groups} groups` : ""}`],
        ["data", `${times.length} times, from ${times[0]} to ${times.at(-1)}`],
        ["start", `time ${this.time_start}, in steps of ${this.dt}`],
        ["threads", String(this.n_threads)],
      ],
    );
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }
}

registerPortable({
  name: "DustFilter",
  module: import.meta.url,
  type: DustFilter,
  save(filter: DustFilter) {
    const { generator, time_start, data, deterministic, lastPars } = filter;
    const options = filter.options();
    return {
      version: STORED_VERSION,
      generator,
      time_start,
      data,
      deterministic,
      options,
      lastPars,
    };
  },
  load({ version, generator, time_start, data, deterministic, options, lastPars }) {
    checkVersion("filter", version);
    const filter = new DustFilter(generator, time_start, data, deterministic, options);
    filter.lastPars = lastPars;
    return filter;
  },
});
