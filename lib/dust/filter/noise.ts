import { inspect } from "node:util";
import { checkInteger, checkNumber, checkOptions } from "../../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../../base/display.js";
import { ArgumentError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { registerPortable } from "../../base/portable.js";
import { ProgressMeter } from "../../base/progress.js";
import { rng_create } from "../../random/rng.js";
import type { ParsInput } from "../system/run.js";
import { advise, isTrusted, particlesNeeded, type NoiseTrial } from "./advice.js";
import type { DustFilter } from "./filter.js";
import { checkFilter } from "./likelihood.js";

/** Options of `dust_likelihood_noise`. */
export interface NoiseOptions extends SignalOption {
  /** Runs at each particle count that is tried. Default 30. */
  n_replicates?: number;
  /** The standard deviation of the log-likelihood to aim for. Default 1, which suits pmcmc. */
  target_sd?: number;
  /** The most particles that are in reach. Default: 100,000, or as many as fit in 4 GiB. */
  max_particles?: number;
}

/** How noisy a filter's log-likelihood is, and what to do about it. */
export class LikelihoodNoise {
  /** The mean and standard deviation of the log-likelihood at the filter's own particle count. */
  readonly mean: number;
  readonly sd: number;

  constructor(
    /** What was measured: at the filter's own particle count, and perhaps at larger ones. */
    readonly trials: readonly NoiseTrial[],
    /** The particle count that meets the target; null if none in reach does. */
    readonly advised_particles: number | null,
    /** The finding, in words. */
    readonly advice: string,
  ) {
    ({ mean: this.mean, sd: this.sd } = trials[0]);
  }

  [display_symbol](): MimeBundle {
    const header = ["particles", "mean", "sd", "lowest ESS", "seconds a run"];
    const rows = this.trials.map((trial) => [
      String(trial.n_particles),
      trial.mean.toFixed(2),
      trial.sd.toFixed(2),
      `${trial.min_ess.toFixed(1)} at time ${trial.min_ess_time}`,
      trial.seconds.toPrecision(2),
    ]);
    return summaryBundle("Noise of the log-likelihood", header, rows, [this.advice]);
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }
}

const GROWTH = 4;
/** Below both of these, trying more particles costs too little to be worth guessing in its place. */
const COSTLY = { particles: 2000, bytes: 2 ** 20 };
/** One trial shows no rate of decline, so alone it must miss by this factor to settle the matter. */
const FAR_BEYOND = 100;
/** A further trial ends after this many runs if its noise is plainly far too large. */
const PLAIN = { runs: 8, sd: 10 };

function meanAndSd(values: readonly number[]): { mean: number; sd: number } {
  const mean = values.reduce((total, value) => total + value) / values.length;
  const squares = values.reduce((total, value) => total + (value - mean) ** 2, 0);
  return { mean, sd: mean === -Infinity ? Infinity : Math.sqrt(squares / (values.length - 1)) };
}

/** Runs a filter `nRuns` times, or until its noise is seen to be above `giveUpAbove`. */
async function measure(
  filter: DustFilter,
  pars: unknown,
  { nRuns, giveUpAbove, signal }: { nRuns: number; giveUpAbove: number } & SignalOption,
): Promise<NoiseTrial> {
  const { n_particles, n_groups, times } = filter;
  const meter = new ProgressMeter(`Measuring noise with ${n_particles} particles`, nRuns);
  const values: number[] = [];
  const ess = new Float64Array(times.length * n_groups);
  const started = performance.now();
  try {
    while (values.length < nRuns) {
      const { pass } = await filter.runFully(pars, { signal });
      values.push(pass.logLikelihood.reduce((total, value) => total + value));
      pass.ess.forEach((value, i) => (ess[i] += value));
      meter.update(values.length);
      if (values.length === PLAIN.runs && meanAndSd(values).sd > giveUpAbove) break;
    }
    meter.update(nRuns);
  } finally {
    meter.finish();
    filter.release();
  }
  const lowest = ess.reduce((least, value) => Math.min(least, value));
  return {
    n_particles,
    log_likelihood: values,
    ...meanAndSd(values),
    min_ess: lowest / values.length,
    min_ess_time: times[Math.floor(ess.indexOf(lowest) / n_groups)],
    seconds: (performance.now() - started) / 1000 / values.length,
  };
}

/**
 * Measures how much a filter's log-likelihood varies at `pars`, and advises a particle count, or says
 * that none in reach will do. While the noise is large it tries four times the particles. Use
 * parameters near the posterior's centre. The filter itself is left as it was.
 */
export async function dust_likelihood_noise<Pars extends object>(
  obj: DustFilter<Pars>,
  pars: ParsInput<Pars>,
  options: NoiseOptions = {},
): Promise<LikelihoodNoise> {
  checkOptions("dust_likelihood_noise", options, [
    "n_replicates",
    "target_sd",
    "max_particles",
    "signal",
  ]);
  if (checkFilter(obj).deterministic) {
    throw new ArgumentError("An unfilter has no noise to measure.");
  }
  const nRuns = checkInteger("n_replicates", options.n_replicates ?? 30, { min: 3 });
  const target = checkNumber("target_sd", options.target_sd ?? 1, { above: 0 });
  let reach = checkInteger("max_particles", options.max_particles ?? 1e5, { min: 1 });
  const rng = rng_create({ seed: obj.rngState() });
  const trials: NoiseTrial[] = [];
  for (let n_particles = obj.n_particles; ; n_particles *= GROWTH) {
    const filter = obj.copy({ n_particles, seed: rng.long_jump().state() });
    filter.lastPars = obj.lastPars;
    const giveUpAbove = trials.length === 0 ? Infinity : PLAIN.sd * Math.max(1, target);
    const trial = await measure(filter, pars, { nRuns, giveUpAbove, signal: options.signal });
    trials.push(trial);
    const sizes = filter.lastPars!.sets.map((each) => obj.generator.storageBytes(each, 1));
    const bytesEach = sizes.reduce((total, size) => total + size);
    if (options.max_particles === undefined) {
      reach = Math.max(obj.n_particles, Math.min(reach, Math.floor(2 ** 32 / bytesEach)));
    }
    // Noise can fall off a cliff, as when a few more particles mean that one always fits.
    const costly = n_particles >= COSTLY.particles || n_particles * bytesEach >= COSTLY.bytes;
    const hopeless = particlesNeeded(trials, target) > reach * (trials.length > 1 ? 1 : FAR_BEYOND);
    const enough = costly && (hopeless || trials.length >= 3);
    if (isTrusted(trial, target) || enough || n_particles * GROWTH > reach) {
      return new LikelihoodNoise(trials, ...advise(trials, target, reach));
    }
  }
}

registerPortable({
  name: "LikelihoodNoise",
  module: import.meta.url,
  type: LikelihoodNoise,
  save: ({ trials, advised_particles, advice }: LikelihoodNoise) => ({
    trials,
    advised_particles,
    advice,
  }),
  load: (saved) => new LikelihoodNoise(saved.trials, saved.advised_particles, saved.advice),
});
