import { Rng } from "../../random/rng.js";
import type { Ensemble } from "../engine/ensemble.js";
import { ModelError } from "../engine/failures.js";
import { Action, NONE } from "../engine/job.js";
import type { Work } from "../engine/scheduler.js";
import type { StateAssignment } from "../system/state-input.js";
import { Resampler } from "./resample.js";

/** Each group's streams are these two, and then the particles'. */
export const Reserved = { resampling: 0, selection: 1, count: 2 } as const;

/** What one pass through the data is to do. */
export interface PassPlan {
  start: number;
  /** The step and the time of each row of data. */
  steps: readonly number[];
  times: readonly number[];
  /** The groups that take part. */
  groups: readonly number[];
  initial: StateAssignment | undefined;
  /** Whether the particles write to the ensemble's output. */
  trajectories: boolean;
  /** The rows of data at which to keep the full state, each with the room to keep it in. */
  snapshots: ReadonlyMap<number, Float64Array>;
  /** If given, stop once the total is below this or impossible. */
  minimum: number | undefined;
}

/** One pass of a filter through its data, and what it leaves behind. */
export class Pass {
  /** For each group that takes part; in an unfilter, for each particle of each. */
  readonly logLikelihood: Float64Array;
  /** By group and then time: the effective sample size, and the term added to the likelihood. */
  readonly ess: Float64Array;
  readonly terms: Float64Array;
  /** The rows of data that it got through. */
  nRows = 0;
  stoppedEarly = false;
  /** The first time at which every particle of a group was impossible. */
  impossibleAt: number | null = null;
  /** The ancestors that were chosen at each time, if anything is to be traced through them. */
  readonly ancestry: Int32Array | null;
  readonly #resampler: Resampler;
  readonly #stream = new Rng();
  readonly #nActive: number;
  /** The particles that resampling has dropped and that are yet to be replaced. */
  #nCopies = 0;

  constructor(
    readonly ensemble: Ensemble,
    readonly plan: PassPlan,
  ) {
    const { nParticles, deterministic, ancestors } = ensemble.memory;
    const { groups, steps, trajectories, snapshots } = plan;
    this.logLikelihood = new Float64Array(groups.length * (deterministic ? nParticles : 1));
    this.ess = new Float64Array(groups.length * steps.length);
    this.terms = new Float64Array(this.ess.length);
    const traced = trajectories || snapshots.size > 0;
    this.ancestry = traced ? new Int32Array(ancestors.length * steps.length) : null;
    this.#resampler = new Resampler(nParticles);
    this.#nActive = groups.length * nParticles;
  }

  *run(): Work {
    const { ensemble, plan } = this;
    const { steps, groups, trajectories, minimum } = plan;
    const { ancestors, deterministic } = ensemble.memory;
    const { generator, pars } = ensemble;
    const previews = !deterministic && groups.every((group) => generator.previews?.(pars[group]));
    this.#dropCopies();
    if (plan.initial?.positions.length !== ensemble.layout.size) {
      yield* this.#perform(Action.initial, plan.start, 0, NONE, NONE, this.#nActive);
    }
    plan.initial?.applyTo(ensemble);

    for (let row = 0, step = plan.start; row < steps.length; step = steps[row++]) {
      const slice = trajectories ? row - 1 : NONE;
      const sources = previews && this.#canPreview(step, row) ? ancestors.slice() : null;
      if (sources) yield* this.#perform(Action.preview, step, 1, slice, row, this.#nActive);
      else yield* this.#advance(step, row, slice);
      if (deterministic) this.#accumulate(row);
      else this.#nCopies = this.#resample(row);
      this.nRows++;
      if (minimum !== undefined && this.#isBelow(minimum)) {
        this.logLikelihood.fill(-Infinity);
        this.stoppedEarly = true;
        return;
      }
      if (sources) yield* this.#replay(step, sources);
      this.ancestry?.set(ancestors, row * ancestors.length);
      this.#snapshot(row);
    }
    if (trajectories) {
      const last = steps.length - 1;
      yield* this.#perform(
        Action.survive,
        steps[last],
        0,
        last,
        NONE,
        this.#nActive - this.#nCopies,
      );
    }
  }

  *#perform(
    action: number,
    step: number,
    nSteps: number,
    slice: number,
    row: number,
    nActive: number,
  ): Work {
    if (nActive > 0) yield* this.ensemble.perform({ action, step, nSteps, slice, row }, nActive);
    // Survivors follow at once, and one error should count the failures of both.
    if (action !== Action.replace) this.ensemble.throwFailures();
  }

  /**
   * Runs every particle to a row of data and weighs it. The copies that resampling called for are
   * made now, each by the thread that goes on to run it, and before their ancestors move on.
   */
  *#advance(step: number, row: number, slice: number): Work {
    const end = this.plan.steps[row];
    for (; step < end; slice = NONE) {
      const nSteps = this.ensemble.window(Action.survive, end - step);
      const due = step + nSteps === end ? row : NONE;
      yield* this.#perform(Action.replace, step, nSteps, slice, due, this.#nCopies);
      yield* this.#perform(Action.survive, step, nSteps, slice, due, this.#nActive - this.#nCopies);
      if (due === NONE) this.#dropCopies();
      step += nSteps;
    }
  }

  #canPreview(step: number, row: number): boolean {
    const { steps, groups } = this.plan;
    const data = this.ensemble.replica.data[row];
    return steps[row] - step === 1 && groups.every((group) => data[group] !== null);
  }

  /** Takes a previewed step, from the states at `sources`, for only those that survived it. */
  *#replay(step: number, sources: Int32Array): Work {
    const { ancestors, nParticles } = this.ensemble.memory;
    const chosen = ancestors.slice();
    let nToCopy = 0;
    for (let item = 0; item < chosen.length; item++) {
      const particle = item % nParticles;
      ancestors[item] = chosen[item] === particle ? sources[item] : NONE;
      if (chosen[item] === particle && sources[item] !== particle) nToCopy++;
    }
    yield* this.#perform(Action.copy, step, 0, NONE, NONE, nToCopy);
    yield* this.#perform(Action.replay, step, 1, NONE, NONE, this.#nActive - this.#nCopies);
    ancestors.set(chosen);
  }

  /** Makes each particle that takes part its own ancestor, and marks the rest as sitting out. */
  #dropCopies(): void {
    this.ensemble.memory.ancestors.fill(NONE);
    for (const group of this.plan.groups) this.ensemble.keepAll(group);
    this.#nCopies = 0;
  }

  #resample(row: number): number {
    const { ancestors, streams, nParticles } = this.ensemble.memory;
    const { groups } = this.plan;
    const resampler = this.#resampler;
    let nCopies = 0;
    for (let g = 0; g < groups.length; g++) {
      const first = groups[g] * nParticles;
      this.logLikelihood[g] += this.#weigh(row, g);
      if (resampler.informative) {
        const stream = groups[g] * (nParticles + Reserved.count) + Reserved.resampling;
        this.#stream.load(streams, stream);
        nCopies += resampler.resample(this.#stream.real(), ancestors, first);
        this.#stream.store(streams, stream);
      } else {
        this.ensemble.keepAll(groups[g]);
      }
    }
    return nCopies;
  }

  /** An unfilter keeps a total for each particle, and never resamples. */
  #accumulate(row: number): void {
    const { weights, nParticles } = this.ensemble.memory;
    this.plan.groups.forEach((group, g) => {
      this.#weigh(row, g);
      for (let i = 0; i < nParticles; i++) {
        const weight = weights[group * nParticles + i];
        this.logLikelihood[g * nParticles + i] += Number.isNaN(weight) ? -Infinity : weight;
      }
    });
  }

  #weigh(row: number, g: number): number {
    const { memory, generator } = this.ensemble;
    const { groups, times } = this.plan;
    const term = this.#resampler.weigh(memory.weights, groups[g] * memory.nParticles);
    if (term === Infinity) {
      throw new ModelError(
        `The model '${generator.name}' gave an infinite density at time ${times[row]}. ` +
          "Look for a standard deviation of 0, or an observation at the edge of its range.",
      );
    }
    if (term === -Infinity) this.impossibleAt ??= times[row];
    this.terms[row * groups.length + g] = term;
    this.ess[row * groups.length + g] = this.#resampler.ess;
    return term;
  }

  #isBelow(minimum: number): boolean {
    let total = 0;
    for (const value of this.logLikelihood) total += value;
    return total < minimum || total === -Infinity;
  }

  /** Only survivors are read, here as for trajectories: every line of descent runs through them. */
  #snapshot(row: number): void {
    const values = this.plan.snapshots.get(row);
    if (!values) return;
    const { layout, memory, replica } = this.ensemble;
    const positions = layout.positions();
    memory.ancestors.forEach((ancestor, item) => {
      if (ancestor !== item % memory.nParticles) return;
      const group = Math.floor(item / memory.nParticles);
      replica.groups[group].read(ancestor, positions, values, item * layout.size);
    });
  }
}
