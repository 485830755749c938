import { ArgumentError } from "../../base/errors.js";
import { STREAM_BYTES } from "../../random/stream.js";
import type { DustGenerator, ResolvedPars } from "../model/generator.js";
import type { StateLayout } from "../model/layout.js";
import { Board } from "../threads/board.js";
import { Team } from "../threads/team.js";
import { Action, NONE, type Job, type Output } from "./job.js";
import { Replica, type Memory } from "./replica.js";
import { timeIsUp, type Work } from "./scheduler.js";
import { allocate } from "./settings.js";

export interface EnsembleSettings extends Pick<
  Memory,
  "nParticles" | "dt" | "deterministic" | "streams" | "reserved"
> {
  nThreads: number;
}

/** A round shorter than this is over before another thread could help. */
const SHARE_ABOVE_MS = 0.01;
/** Work is claimed in pieces long enough to be worth a claim, and short enough to balance. */
const CLAIM_MS = { least: 0.003, most: 0.25 };
/** One particle runs for about this long at most, so that an interrupt is prompt. */
const PARTICLE_MS = 20;
const FIRST_WINDOW = 16;

/** Groups of particles, and the threads that work on them. Systems and filters are built on it. */
export class Ensemble {
  readonly layout: StateLayout;
  readonly memory: Memory;
  /** The main thread's view. It works beside the other threads. */
  readonly replica: Replica;
  readonly #board: Board;
  readonly #nThreads: number;
  #pars: readonly ResolvedPars[];
  #team: Team | undefined;
  /** The measured milliseconds for one particle and one step, for each action. */
  readonly #cost = Object.values(Action).map(() => NaN);
  #job: Job | undefined;

  constructor(
    readonly generator: DustGenerator,
    pars: readonly ResolvedPars[],
    { nThreads, ...settings }: EnsembleSettings,
  ) {
    const nItems = settings.nParticles * pars.length;
    const bytes = pars.map((each) => generator.storageBytes(each, settings.nParticles));
    this.layout = generator.layout(pars[0]);
    pars.forEach((each, group) => this.#checkLayout(each, `Group ${group}'s`, "group 0's"));
    this.memory = {
      ...settings,
      buffers: bytes.map((size) => allocate(size, nThreads)),
      earlier: new Int32Array(allocate(generator.previews ? STREAM_BYTES * nItems : 0, nThreads)),
      weights: new Float64Array(allocate(8 * nItems, nThreads)),
      ancestors: new Int32Array(allocate(4 * nItems, nThreads)),
    };
    this.replica = new Replica(generator, pars, this.memory);
    this.#board = new Board(allocate(Board.bytes(nThreads), nThreads), nThreads, nItems);
    this.#nThreads = nThreads;
    this.#pars = pars;
    pars.forEach((_, group) => this.keepAll(group));
  }

  get pars(): readonly ResolvedPars[] {
    return this.#pars;
  }

  /** About how far the latest round has taken the particles, as a step. */
  get reached(): number {
    return this.#job ? this.#job.step + this.#job.nSteps * this.#board.fractionClaimed() : NaN;
  }

  #checkLayout(pars: ResolvedPars, whose: string, other: string): void {
    const layout = this.generator.layout(pars);
    if (layout.equals(this.layout)) return;
    throw new ArgumentError(
      `${whose} parameters give the state ${layout}, but ${other} give ${this.layout}. ` +
        "They must agree.",
    );
  }

  /** Whether these parameters can be run in the storage that there is. */
  fits(pars: readonly ResolvedPars[]): boolean {
    const { generator, memory } = this;
    return pars.every(
      (each, group) =>
        generator.layout(each).equals(this.layout) &&
        generator.storageBytes(each, memory.nParticles) === memory.buffers[group].byteLength,
    );
  }

  /** Changes the parameters of every group, or if one is refused, of none. */
  setPars(pars: readonly ResolvedPars[]): void {
    if (!this.fits(pars)) {
      for (const each of pars) this.#checkLayout(each, "The new", "the old");
      throw new ArgumentError("The new parameters change the model's size. Create a new system.");
    }
    const { groups } = this.replica;
    try {
      groups.forEach((particles, group) => particles.setPars(pars[group]));
    } catch (error) {
      groups.forEach((particles, group) => particles.setPars(this.#pars[group]));
      throw error;
    }
    this.#pars = pars;
  }

  /** Makes each particle of a group its own ancestor, so that no copies are due. */
  keepAll(group: number): void {
    const { ancestors, nParticles } = this.memory;
    for (let i = 0; i < nParticles; i++) ancestors[group * nParticles + i] = i;
  }

  /** Makes room for the particles to write `size` values. */
  createOutput(size: number, positions: Int32Array, steps: readonly number[]): Output {
    const values = new Float64Array(allocate(8 * size, this.#nThreads));
    return (this.replica.output = { values, positions, steps });
  }

  /** Lets go of the output on every thread. */
  dropOutput(): void {
    this.replica.output = null;
    this.#team?.share(this.replica);
  }

  /** Brings the other threads up to date with the model, its parameters, the data and the output. */
  *prepare(): Work {
    this.#job = undefined;
    if (this.#nThreads === 1) return;
    if (!this.#team?.isCurrent()) {
      this.release();
      this.#team = new Team(this.generator, this.#board, this.memory);
    }
    yield* this.#team.update(this.#pars, this.replica);
  }

  /** Does a job on this thread alone. */
  performHere(job: Job): void {
    this.replica.work(job, 0, this.memory.weights.length);
    this.throwFailures();
  }

  /** Does a job on all threads. It applies to about `nActive` particles. */
  *perform(job: Job, nActive = this.memory.weights.length): Work {
    const board = this.#board;
    const steps = Math.max(1, job.nSteps);
    const cost = this.#cost[job.action] * steps;
    const itemsIn = (ms: number): number => Math.min(2 ** 30, Math.ceil(ms / cost)) || 1;
    board.open(job, itemsIn(CLAIM_MS.least), itemsIn(CLAIM_MS.most));
    this.#job = job;
    const team = cost * nActive < SHARE_ABOVE_MS ? undefined : this.#team;
    team?.ring();
    let worked = 0;
    let spent = 0;
    for (let started = performance.now(); board.claim(0);) {
      worked += this.replica.work(job, board.from, board.to);
      const now = performance.now();
      spent += now - started;
      started = now;
      if (timeIsUp(now)) {
        yield;
        started = performance.now();
      }
    }
    board.close();
    if (worked > 0) this.#cost[job.action] = Math.max(spent / (worked * steps), 1e-6);
    // A thread that was late for an earlier round may have joined this one unasked.
    if (this.#team) yield* this.#team.gather(this.replica.failures);
  }

  /** How many of `nSteps` steps to take in one round. */
  window(action: number, nSteps: number): number {
    return Math.min(nSteps, Math.ceil(PARTICLE_MS / this.#cost[action]) || FIRST_WINDOW);
  }

  /** Takes the particles from one step to another, filling the output if there is one. */
  *simulate(step: number, end: number): Work {
    const steps = this.replica.output?.steps ?? [];
    let slice = 0;
    do {
      const nSteps = this.window(Action.simulate, end - step);
      yield* this.perform({ action: Action.simulate, step, nSteps, slice, row: NONE });
      this.throwFailures();
      step += nSteps;
      while (slice < steps.length && steps[slice] <= step) slice++;
    } while (step < end);
  }

  throwFailures(): void {
    const { generator, memory } = this;
    this.replica.failures.throwIfAny(generator.name, memory.nParticles, memory.buffers.length > 1);
  }

  /** Abandons a round that was cut short. Afterwards no thread touches the particles. */
  halt(): void {
    this.#board.close();
    this.#team?.halt();
    this.replica.failures.take();
  }

  /** Has the other threads forget these particles. They are sent again if they are needed. */
  release(): void {
    this.#team?.disband();
    this.#team = undefined;
  }
}
