import { checkInteger, checkOptions } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import type { ResultArray } from "../../dust/result-array.js";
import { rng_create } from "../../random/rng.js";
import { checkFit, partsOf, PmcmcFit, type FitParts } from "./fit.js";
import { gatherSamples } from "./trajectories.js";

/** A sample: the fit that holds it, and its index there. */
export type SampleOf = [from: FitParts, index: number];

/** The parts of `like`, with these samples in place of its own. */
export function withSamples<Name extends string, Pars>(
  like: FitParts<Name, Pars>,
  picks: readonly SampleOf[],
): FitParts<Name, Pars> {
  const gather = (arrayOf: (fit: FitParts) => ResultArray): ResultArray =>
    gatherSamples(
      arrayOf(like),
      picks.map(([from, i]) => [arrayOf(from), i]),
    );
  return {
    ...like,
    chain: Int32Array.from(picks, ([from, i]) => from.chain[i]),
    iteration: Int32Array.from(picks, ([from, i]) => from.iteration[i]),
    columns: like.columns.map((_, c) =>
      Float64Array.from(picks, ([from, i]) => from.columns[c][i]),
    ),
    state: like.state && gather((fit) => fit.state!),
    trajectories: like.trajectories && {
      ...like.trajectories,
      state: gather((fit) => fit.trajectories!.state),
    },
  };
}

export interface PmcmcThinOptions {
  /** Drops each chain's steps up to and including this one. Default: none. */
  burnin?: number | null;
  /** Keeps one step in so many, counting from the first that is left. Default: all. */
  thin?: number | null;
}

export interface PmcmcSampleOptions extends Pick<PmcmcThinOptions, "burnin"> {
  /** Fixes the choice. Default: one from the default generator. */
  seed?: number | null;
}

function afterBurnin(fit: PmcmcFit, burnin: number | null = null): SampleOf[] {
  checkFit("object", fit);
  if (fit.n_samples === 0) throw new ArgumentError("This fit has no samples yet.");
  const last = fit.iteration.reduce((most, step) => Math.max(most, step));
  if (burnin !== null && checkInteger("burnin", burnin, { min: 1 }) >= last) {
    throw badArgument("burnin", `below the last iteration (${last})`, burnin);
  }
  const parts = partsOf(fit);
  return Array.from(fit.iteration.keys())
    .filter((i) => fit.iteration[i] > (burnin ?? 0))
    .map((i) => [parts, i]);
}

/** A fit without its burn-in, or thinned. Both count iterations of each chain, not samples. */
export function pmcmc_thin<Name extends string, Pars>(
  object: PmcmcFit<Name, Pars>,
  options: PmcmcThinOptions = {},
): PmcmcFit<Name, Pars> {
  checkOptions("pmcmc_thin", options, ["burnin", "thin"]);
  const left = afterBurnin(object, options.burnin);
  const thin = checkInteger("thin", options.thin ?? 1, { min: 1 });
  const first = left.reduce((least, [, i]) => Math.min(least, object.iteration[i]), Infinity);
  const kept = left.filter(([, i]) => (object.iteration[i] - first) % thin === 0);
  return new PmcmcFit(withSamples(partsOf(object), kept));
}

const MOST_SAMPLES = 1e7;

/** `n_sample` samples drawn with replacement from all chains together. */
export function pmcmc_sample<Name extends string, Pars>(
  object: PmcmcFit<Name, Pars>,
  n_sample: number,
  options: PmcmcSampleOptions = {},
): PmcmcFit<Name, Pars> {
  checkOptions("pmcmc_sample", options, ["burnin", "seed"]);
  const left = afterBurnin(object, options.burnin);
  const length = checkInteger("n_sample", n_sample, { min: 1, max: MOST_SAMPLES });
  const rng = rng_create({ seed: options.seed });
  const picks = Array.from({ length }, () => left[Math.floor(rng.real() * left.length)]);
  return new PmcmcFit({ ...withSamples(partsOf(object), picks), resampled: true });
}
