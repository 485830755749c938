import { Rng } from "../../random/rng.js";
import type { DustGenerator, Particles, ResolvedPars } from "../model/generator.js";
import { Failures } from "./failures.js";
import { Action, NONE, type Job, type Output } from "./job.js";

/** All that threads share about a set of particles. */
export interface Memory {
  nParticles: number;
  dt: number;
  deterministic: boolean;
  /** The model's storage for each group. */
  buffers: ArrayBufferLike[];
  /** For each group: `reserved` streams that are not the particles', then one for each particle. */
  streams: Int32Array;
  reserved: number;
  /** Each particle's stream as it was before its preview. Empty if the model never previews. */
  earlier: Int32Array;
  /** Each particle's latest log weight. */
  weights: Float64Array;
  /** The particle, within its group, that each is about to become a copy of. */
  ancestors: Int32Array;
}

/** One thread's view of a set of particles, and the loop in which it works on them. */
export class Replica {
  readonly groups: Particles[];
  readonly failures = new Failures();
  output: Output | null = null;
  /** Prepared data, by row and then group. */
  data: readonly (readonly unknown[])[] = [];
  readonly #rng: Rng;

  constructor(
    generator: DustGenerator,
    pars: readonly ResolvedPars[],
    readonly memory: Memory,
  ) {
    const { buffers, nParticles, dt, deterministic } = memory;
    this.groups = buffers.map((buffer, g) => generator.attach(pars[g], { buffer, nParticles, dt }));
    this.#rng = new Rng(deterministic);
  }

  /** Does `job` for the items from `from` up to `to`, and returns how many it applied to. */
  work(job: Job, from: number, to: number): number {
    const { nParticles, streams, reserved, ancestors } = this.memory;
    const { action } = job;
    const rng = this.#rng;
    const skipsKept = action === Action.replace || action === Action.copy;
    const skipsDropped = action === Action.survive;
    let worked = 0;
    for (let group = (from / nParticles) | 0, item = from; item < to; group++) {
      const first = group * nParticles;
      const particles = this.groups[group];
      const data = job.row === NONE ? null : this.data[job.row][group];
      for (const end = Math.min(to, first + nParticles); item < end; item++) {
        const particle = item - first;
        const ancestor = ancestors[item];
        if (ancestor === NONE || (ancestor === particle ? skipsKept : skipsDropped)) continue;
        const stream = item + (group + 1) * reserved;
        rng.load(streams, stream);
        try {
          if (action === Action.survive || action === Action.replace) {
            this.#filter(job, particles, particle, item, data);
          } else if (action === Action.simulate) this.#simulate(job, particles, particle, item);
          else if (action === Action.initial) particles.initial(particle, job.step, rng);
          else if (action === Action.preview) this.#preview(job, particles, particle, item, data);
          else if (action === Action.copy) particles.copy(ancestor, particle);
          else this.#replay(job, particles, particle, item);
        } catch (error) {
          this.failures.add(item, error);
        }
        // After its preview, the stream is already past the step that is replayed.
        if (action !== Action.replay) rng.store(streams, stream);
        worked++;
      }
    }
    return worked;
  }

  /** One particle runs through all its outputs before the next starts, so it stays in cache. */
  #simulate(job: Job, particles: Particles, particle: number, item: number): void {
    const end = job.step + job.nSteps;
    const steps = this.output?.steps ?? [];
    let { step } = job;
    for (let slice = job.slice; slice < steps.length && steps[slice] <= end; slice++) {
      if (steps[slice] > step) particles.advance(particle, step, steps[slice] - step, this.#rng);
      step = steps[slice];
      this.#record(particles, particle, item, slice);
    }
    if (end > step) particles.advance(particle, step, end - step, this.#rng);
  }

  #filter(job: Job, particles: Particles, particle: number, item: number, data: unknown): void {
    const { step, nSteps } = job;
    if (job.action === Action.replace) particles.copy(this.memory.ancestors[item], particle);
    else if (job.slice !== NONE) this.#record(particles, particle, item, job.slice);
    if (nSteps > 0) particles.advance(particle, step, nSteps, this.#rng);
    if (job.row === NONE) return;
    this.memory.weights[item] =
      data === null ? 0 : particles.compare(particle, step + nSteps, data, this.#rng);
  }

  #preview(job: Job, particles: Particles, particle: number, item: number, data: unknown): void {
    const { ancestors, earlier, weights } = this.memory;
    const ancestor = ancestors[item];
    if (ancestor === particle && job.slice !== NONE)
      this.#record(particles, particle, item, job.slice);
    this.#rng.store(earlier, item);
    weights[item] = particles.preview!(ancestor, job.step, data, this.#rng);
  }

  #replay(job: Job, particles: Particles, particle: number, item: number): void {
    this.#rng.load(this.memory.earlier, item);
    particles.advance(particle, job.step, 1, this.#rng);
  }

  #record(particles: Particles, particle: number, item: number, slice: number): void {
    const { values, positions } = this.output!;
    const offset = (slice * this.memory.weights.length + item) * positions.length;
    particles.read(particle, positions, values, offset);
  }
}
