// What repeated runs of a filter imply about the particles that it needs.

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

/** Variance falls as 1/particles only once the standard deviation is down to about this. */
const TRUSTED_SD = 2;
const FEWEST_ADVISED = 10;
/** The share of runs that may find the data impossible. */
const RARELY = 0.001;

/** Noise that happens to be small says little while one particle carries all the weight. */
export function isTrusted({ sd, min_ess }: NoiseTrial, target: number): boolean {
  return sd <= Math.max(TRUSTED_SD, target) && (min_ess >= 2 || sd === 0);
}

function shareImpossible({ log_likelihood }: NoiseTrial): number {
  return log_likelihood.filter((value) => value === -Infinity).length / log_likelihood.length;
}

/** The particles that make impossible runs rare: k times as many fail as often as k runs all do. */
function neededToBePossible(trials: readonly NoiseTrial[]): number {
  if (shareImpossible(trials.at(-1)!) === 1) return Infinity;
  const trial = trials.findLast(({ sd }) => sd === Infinity);
  if (!trial) return 0;
  const share = shareImpossible(trial);
  return share === 1
    ? trials.at(-1)!.n_particles
    : trial.n_particles * (Math.log(RARELY) / Math.log(share));
}

/** The particles that would bring the noise to `target`: by theory, or by the rate that was seen. */
function neededToBeQuiet(trials: readonly NoiseTrial[], target: number): number {
  const last = trials.at(-1)!;
  const first = trials.find(({ sd }) => sd < Infinity)!;
  const seen = (2 * Math.log(first.sd / last.sd)) / Math.log(last.n_particles / first.n_particles);
  const rate = first === last || last.sd <= Math.max(TRUSTED_SD, target) ? 1 : Math.min(1, seen);
  const needed = rate > 0 ? last.n_particles * (last.sd / target) ** (2 / rate) : Infinity;
  // With fewer particles than this, the worst observation would rest on a single one.
  return Math.max(needed, Math.min(last.n_particles, (2 * last.n_particles) / last.min_ess));
}

export function particlesNeeded(trials: readonly NoiseTrial[], target: number): number {
  const quiet = trials.at(-1)!.sd < Infinity ? neededToBeQuiet(trials, target) : 0;
  return Math.max(quiet, neededToBePossible(trials));
}

/** The particle count to use, or null if none up to `reach` will do, and the finding in words. */
export function advise(
  trials: readonly NoiseTrial[],
  target: number,
  reach: number,
): [particles: number | null, advice: string] {
  const last = trials.at(-1)!;
  const count = (n: number): string => n.toLocaleString("en-GB");
  const tried = `With ${count(last.n_particles)} particles`;
  const remedy =
    `The fewest particles fit the data at time ${last.min_ess_time}. Try parameters nearer the ` +
    "posterior, or an observation model that allows more error";
  if (shareImpossible(last) === 1) {
    return [null, `${tried}, every run finds the data impossible. ${remedy}.`];
  }
  const found =
    last.sd === Infinity
      ? `${tried}, some runs find the data impossible.`
      : `${tried} the standard deviation is ${last.sd.toFixed(2)}.`;
  const needed = particlesNeeded(trials, target);
  if (needed > reach) {
    const advice =
      `${found} No particle count in reach (up to ${count(reach)}) brings it down to ${target}, ` +
      `so a chain will stick wherever its likelihood was lucky. ${remedy}; 'rerun_every' frees a ` +
      "stuck chain, at the price of some bias.";
    return [null, advice];
  }
  const least = Math.max(needed, FEWEST_ADVISED);
  const unit = 10 ** (Math.floor(Math.log10(least)) - 1);
  const advised = Math.min(reach, Math.ceil(least / unit) * unit);
  const caveat = isTrusted(last, target) ? "" : " That is a rough guess: measure again there.";
  const advice = `${found} Use about ${count(advised)} for a standard deviation of ${target} or less.`;
  return [advised, advice + caveat];
}
