import { inspect } from "node:util";
import { checkInteger, checkNumber, checkOptions } from "../../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../../base/display.js";
import { ArgumentError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { registerPortable } from "../../base/portable.js";
import { ProgressMeter } from "../../base/progress.js";
import { rng_create } from "../../random/rng.js";
import type { ParsInput } from "../system/run.js";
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

/** Repeated runs of a filter at one particle count. */
export interface NoiseTrial {
  n_particles: number;
  /** The log-likelihood of each run, summed over groups. */
  log_likelihood: number[];
  /** Their mean and standard deviation: −Infinity and Infinity if any run was impossible. */
  mean: number;
  sd: number;
  /** The lowest effective sample size at any time, as a mean over runs, and that time. */
  min_ess: number;
  min_ess_time: number;
  /** The time that one run takes. */
  seconds: number;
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

/** Variance falls as 1/particles only once the standard deviation is down to about this. */
const TRUSTED_SD = 2;
const MOST_TRIALS = 3;
const GROWTH = 4;
const FEWEST_ADVISED = 10;

async function measure(
  filter: DustFilter,
  pars: unknown,
  nRuns: number,
  signal?: AbortSignal,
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
      pass.ess.forEach((value, i) => (ess[i] += value / nRuns));
      meter.update(values.length);
    }
  } finally {
    meter.finish();
    filter.release();
  }
  const mean = values.reduce((total, value) => total + value) / nRuns;
  const squares = values.reduce((total, value) => total + (value - mean) ** 2, 0);
  const min_ess = ess.reduce((least, value) => Math.min(least, value));
  return {
    n_particles,
    log_likelihood: values,
    mean,
    sd: mean === -Infinity ? Infinity : Math.sqrt(squares / (nRuns - 1)),
    min_ess,
    min_ess_time: times[Math.floor(ess.indexOf(min_ess) / n_groups)],
    seconds: (performance.now() - started) / 1000 / nRuns,
  };
}

/** Noise that happens to be small says little while one particle carries all the weight. */
function isTrusted({ sd, min_ess }: NoiseTrial, target: number): boolean {
  return sd <= Math.max(TRUSTED_SD, target) && (min_ess >= 2 || sd === 0);
}

/** The particles that would bring the noise to `target`: by theory, or by the rate that was seen. */
function particlesNeeded(trials: readonly NoiseTrial[], target: number): number {
  const last = trials.at(-1)!;
  const first = trials.find(({ sd }) => sd < Infinity) ?? last;
  const seen = (2 * Math.log(first.sd / last.sd)) / Math.log(last.n_particles / first.n_particles);
  const rate = first === last || last.sd <= Math.max(TRUSTED_SD, target) ? 1 : Math.min(1, seen);
  const needed = rate > 0 ? last.n_particles * (last.sd / target) ** (2 / rate) : Infinity;
  // With fewer particles than this, the worst observation would rest on a single one.
  const floor = Math.min(last.n_particles, (2 * last.n_particles) / last.min_ess);
  return Math.max(needed, floor, FEWEST_ADVISED);
}

function conclude(trials: NoiseTrial[], target: number, reach: number): LikelihoodNoise {
  const last = trials.at(-1)!;
  const needed = particlesNeeded(trials, target);
  const count = (n: number): string => n.toLocaleString("en-GB");
  const found =
    last.sd === Infinity
      ? `With ${count(last.n_particles)} particles, some runs find the data impossible.`
      : `With ${count(last.n_particles)} particles the standard deviation is ${last.sd.toFixed(2)}.`;
  if (needed > reach) {
    const advice =
      `${found} No particle count in reach (up to ${count(reach)}) brings it down to ${target}, ` +
      "so a chain will stick wherever its likelihood was lucky. The fewest particles fit the data " +
      `at time ${last.min_ess_time}. Try parameters nearer the posterior, or an observation model ` +
      "that allows more error; 'rerun_every' frees a stuck chain, at the price of some bias.";
    return new LikelihoodNoise(trials, null, advice);
  }
  const unit = 10 ** (Math.floor(Math.log10(needed)) - 1);
  const advised = Math.min(reach, Math.ceil(needed / unit) * unit);
  const caveat = isTrusted(last, target) ? "" : " That is a rough guess: measure again there.";
  const advice = `${found} Use about ${count(advised)} for a standard deviation of ${target} or less.`;
  return new LikelihoodNoise(trials, advised, advice + caveat);
}

/**
 * Measures how much a filter's log-likelihood varies at `pars`, and advises a particle count, or says
 * that none in reach will do. If the noise is large it also tries 4 and 16 times the particles. Use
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
  if (checkFilter(obj).deterministic)
    throw new ArgumentError("An unfilter has no noise to measure.");
  const nRuns = checkInteger("n_replicates", options.n_replicates ?? 30, { min: 3 });
  const target = checkNumber("target_sd", options.target_sd ?? 1, { above: 0 });
  let reach = checkInteger("max_particles", options.max_particles ?? 1e5, { min: 1 });
  const rng = rng_create({ seed: obj.rngState() });
  const trials: NoiseTrial[] = [];
  for (let n_particles = obj.n_particles; ; n_particles *= GROWTH) {
    const filter = obj.copy({ n_particles, seed: rng.long_jump().state() });
    filter.lastPars = obj.lastPars;
    const trial = await measure(filter, pars, nRuns, options.signal);
    trials.push(trial);
    if (options.max_particles === undefined) {
      const sizes = filter.lastPars!.sets.map((each) => obj.generator.storageBytes(each, 1));
      const fitting = Math.floor(2 ** 32 / sizes.reduce((total, size) => total + size));
      reach = Math.max(obj.n_particles, Math.min(reach, fitting));
    }
    const hopeless = trial.sd < Infinity && n_particles * (trial.sd / target) ** 2 > reach;
    const exhausted = trials.length === MOST_TRIALS || n_particles * GROWTH > reach;
    if (isTrusted(trial, target) || hopeless || exhausted) return conclude(trials, target, reach);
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
