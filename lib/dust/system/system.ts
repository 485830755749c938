import { inspect } from "node:util";
import { checkBoolean, checkInteger } from "../../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../../base/display.js";
import { ArgumentError, badArgument, ByreError } from "../../base/errors.js";
import { registerPortable } from "../../base/portable.js";
import { seedStreams } from "../../random/rng.js";
import type { Seed } from "../../random/seed.js";
import { streamsToBytes } from "../../random/stream.js";
import { Clock } from "../engine/clock.js";
import { Ensemble } from "../engine/ensemble.js";
import { Scheduler, type Work } from "../engine/scheduler.js";
import {
  checkDeterministic,
  checkParticles,
  checkVersion,
  perGroup,
  shareStreams,
  STORED_VERSION,
  threadCount,
  type ThreadsOption,
} from "../engine/settings.js";
import { checkGenerator, type DustGenerator, type ResolvedPars } from "../model/generator.js";
import type { StateLayout } from "../model/layout.js";
import { ResultArray, sizeOf, stateAxis, type Axis } from "../result-array.js";
import { indices, StateAssignment } from "./state-input.js";

/** Options of `dust_system_create`. */
export interface SystemOptions extends ThreadsOption {
  /** Particles in each group. Default 1. */
  n_particles?: number;
  /** The number of groups. It follows from `pars`, and is only checked. */
  n_groups?: number;
  /** The starting time, a multiple of `dt`. Default 0. */
  time?: number;
  /** The step: a whole number or the reciprocal of one. Default: the model's, normally 1. */
  dt?: number | null;
  /** A whole number or saved streams. By default it is drawn from the default generator. */
  seed?: Seed;
  /** Use each distribution's mean in place of a draw. Default false. */
  deterministic?: boolean;
}

/** Particles of one model, each with its own state and stream. Made by `dust_system_create`. */
export class DustSystem<Pars extends object = object, Name extends string = string> {
  readonly n_particles: number;
  readonly n_groups: number;
  readonly n_threads: number;
  readonly dt: number;
  readonly deterministic: boolean;
  readonly layout: StateLayout<Name>;
  /** @internal */
  readonly clock: Clock;
  /** @internal The time now, in steps. */
  step: number;
  /** @internal Why the state cannot be used until it is set again; null if it can. */
  spoilt: string | null = null;
  readonly #ensemble: Ensemble;
  readonly #scheduler = new Scheduler();

  constructor(
    readonly generator: DustGenerator<Pars, Name>,
    pars: readonly ResolvedPars[],
    /** Whether results have a group axis, which they do if `pars` was an array. */
    readonly grouped: boolean,
    options: SystemOptions,
  ) {
    this.n_groups = pars.length;
    this.n_particles = checkParticles(options.n_particles ?? 1, this.n_groups);
    const nItems = this.n_particles * this.n_groups;
    this.n_threads = threadCount(options.n_threads, nItems);
    this.deterministic = checkBoolean("deterministic", options.deterministic ?? false);
    if (this.deterministic) checkDeterministic(generator);
    this.clock = new Clock(options.dt ?? generator.default_dt);
    this.dt = this.clock.dt;
    this.step = this.clock.stepAt("time", options.time ?? 0);
    this.#ensemble = new Ensemble(generator, pars, {
      nParticles: this.n_particles,
      nThreads: this.n_threads,
      dt: this.dt,
      deterministic: this.deterministic,
      streams: shareStreams(seedStreams(options.seed, nItems), this.n_threads),
      reserved: 0,
    });
    this.layout = this.#ensemble.layout as StateLayout<Name>;
  }

  /** @internal */
  static create<Pars extends object, Name extends string>(
    generator: DustGenerator<Pars, Name>,
    pars: unknown,
    options: SystemOptions,
  ): DustSystem<Pars, Name> {
    checkGenerator(generator);
    const grouped = Array.isArray(pars);
    if (grouped && pars.length === 0) throw badArgument("pars", "at least one set", pars);
    const nGroups = options.n_groups ?? (grouped ? pars.length : 1);
    const given = perGroup("pars", pars, checkInteger("n_groups", nGroups, { min: 1 }));
    const resolved = given.map((each) => generator.resolvePars(each as Partial<Pars>, undefined));
    return new DustSystem(generator, resolved, grouped, options);
  }

  /** @internal The particles, when no run is under way. */
  idle(): Ensemble {
    this.#scheduler.checkIdle("system");
    return this.#ensemble;
  }

  /** @internal The particles, when also their state can be trusted. */
  sound(): Ensemble {
    this.#scheduler.checkIdle("system");
    this.#checkSound();
    return this.#ensemble;
  }

  #checkSound(): void {
    if (this.spoilt === null) return;
    throw new ByreError(
      `The system's state cannot be used, because ${this.spoilt}. ` +
        "Set all of it again, with dust_system_set_state_initial or dust_system_set_state.",
    );
  }

  /** @internal Calls `change`, which spoils the state if it throws, and mends it if it sets all. */
  attempt(change: () => void, { setsAll = false } = {}): void {
    const before = this.spoilt;
    this.spoilt = "a call that changes it failed or was interrupted";
    change();
    this.spoilt = setsAll ? null : before;
  }

  /**
   * @internal Runs to the step that `plan` gives, when earlier runs are over. With `positions`, the
   * result holds those rows at each of `steps`.
   */
  run(
    plan: () => { end: number; output?: { axes: Axis[]; positions: Int32Array; steps: number[] } },
    signal: AbortSignal | undefined,
  ): Promise<ResultArray | undefined> {
    const ensemble = this.#ensemble;
    let end = this.step;
    const work = function* (this: DustSystem<Pars, Name>): Work<ResultArray | undefined> {
      this.#checkSound();
      const { output, ...planned } = plan();
      end = planned.end;
      const { values } = output
        ? ensemble.createOutput(sizeOf(output.axes), output.positions, output.steps)
        : {};
      // What the model derives from its parameters may also rest on variables that have changed.
      ensemble.setPars(ensemble.pars);
      yield* ensemble.prepare();
      this.spoilt = "its last run failed or was interrupted";
      yield* ensemble.simulate(this.step, end);
      this.spoilt = null;
      this.step = end;
      if (!output || !values) return undefined;
      ensemble.dropOutput();
      // Much that users pass results to refuses shared memory.
      return new ResultArray(this.n_threads > 1 ? values.slice() : values, output.axes);
    };
    return this.#scheduler.run(work.call(this), {
      signal,
      undo: () => {
        ensemble.halt();
        ensemble.dropOutput();
      },
      progress: {
        label: `Simulating ${this.generator.name}`,
        fraction: () => (ensemble.reached - this.step) / (end - this.step) || 0,
      },
    });
  }

  /** @internal The particle axis, and the group axis if there is one, for these indices. */
  axes(particles?: readonly number[], groups?: readonly number[]): Axis[] {
    const axis = (name: string, count: number, labels?: readonly number[]): Axis =>
      labels ? { name, length: labels.length, labels } : { name, length: count };
    const particle = axis("particle", this.n_particles, particles);
    return this.grouped ? [particle, axis("group", this.n_groups, groups)] : [particle];
  }

  /** @internal The groups that an option asks for. */
  groups(index: ArrayLike<number> | undefined): number[] {
    if (index === undefined || this.grouped) return indices("index_group", index, this.n_groups);
    throw new ArgumentError("'index_group' needs groups: give 'pars' as an array to make some.");
  }

  /** @internal */
  read(positions: Int32Array, particles: number[], groups: number[]): ResultArray {
    const { replica } = this.idle();
    const axes = [stateAxis(this.layout, positions), ...this.axes(particles, groups)];
    const values = new Float64Array(sizeOf(axes));
    let offset = 0;
    for (const group of groups) {
      for (const particle of particles) {
        replica.groups[group].read(particle, positions, values, offset);
        offset += positions.length;
      }
    }
    return new ResultArray(values, axes);
  }

  /** Frees what other threads hold for this system, without waiting for garbage collection. */
  release(): void {
    this.idle().release();
  }

  [display_symbol](): MimeBundle {
    const rows = [
      [
        "particles",
        `${this.n_particles}${this.grouped ? ` in each of ${this.n_groups} groups` : ""}`,
      ],
      ["state", String(this.layout)],
      ["time", `${this.clock.timeAt(this.step)}, in steps of ${this.dt}`],
      ["threads", String(this.n_threads)],
    ];
    const kind = this.deterministic ? "Deterministic system" : "System";
    return summaryBundle(`${kind} of ${this.generator.name}`, [], rows);
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }
}

function everyone(system: DustSystem): [particles: number[], groups: number[]] {
  return [indices("particles", null, system.n_particles), system.groups(undefined)];
}

registerPortable({
  name: "DustSystem",
  module: import.meta.url,
  type: DustSystem,
  // The state goes as its values, not as the model's storage, whose layout is free to change.
  save(system: DustSystem) {
    const { generator, grouped, n_particles, n_threads, dt, deterministic, spoilt } = system;
    const { pars, memory } = system.idle();
    const time = system.clock.timeAt(system.step);
    const seed = streamsToBytes(memory.streams);
    const options = { n_particles, n_threads, dt, deterministic, time, seed };
    const state = spoilt ? null : system.read(system.layout.positions(), ...everyone(system));
    return { version: STORED_VERSION, generator, pars, grouped, options, state, spoilt };
  },
  load({ version, generator, pars, grouped, options, state, spoilt }) {
    checkVersion("system", version);
    const system = new DustSystem(generator, pars, grouped, options);
    if (state) {
      const { layout } = system;
      new StateAssignment("state", state, layout, undefined, ...everyone(system)).applyTo(
        system.idle(),
      );
    }
    system.spoilt = spoilt;
    return system;
  },
});
