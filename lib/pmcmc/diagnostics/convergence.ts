// The diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16(2).
import { checkNumber } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { isList } from "../parameters/theta.js";
import { covariance, mean, meanAutocovariance } from "./moments.js";
import { quantile, rankNormalise, sortPooled } from "./ranks.js";

type Chains = readonly Float64Array[];

/** Each is null where the samples are too few, or too alike, to tell. */
export interface PmcmcDiagnostics {
  /** Rank-normalised split R-hat. Above 1.01, the chains do not yet agree. */
  rhat: number | null;
  /** How many independent samples these are worth for the centre of the distribution. */
  ess_bulk: number | null;
  /** The same for its 5% and 95% quantiles, whichever is lower. */
  ess_tail: number | null;
}

const SHORTEST_HALF = 3;

/** Each chain's halves, so that a drift looks like a disagreement. An odd middle draw is left out. */
function split(chains: Chains): Chains {
  const half = chains[0].length >> 1;
  return chains.flatMap((chain) => [chain.subarray(0, half), chain.subarray(chain.length - half)]);
}

function isConstant(chains: Chains): boolean {
  return chains.every((chain) => chain.every((x) => x === chains[0][0]));
}

function scaleReduction(chains: Chains): number {
  if (isConstant(chains)) return 1;
  if (chains.every((chain) => isConstant([chain]))) return Infinity;
  const n = chains[0].length;
  const within = mean(chains.map((chain) => covariance(chain)));
  return Math.sqrt((n - 1) / n + covariance(chains.map(mean)) / within);
}

function effectiveSize(chains: Chains): number | null {
  if (isConstant(chains)) return null;
  const n = chains[0].length;
  const autocovariance = meanAutocovariance(chains);
  const within = (autocovariance[0] * n) / (n - 1);
  const total = autocovariance[0] + covariance(chains.map(mean));
  const rho = (lag: number): number => (lag === 0 ? 1 : 1 - (within - autocovariance[lag]) / total);
  const pair = (lag: number): number => rho(lag) + rho(lag + 1);

  // Geyer's initial monotone sequence: sums of neighbouring lags, while positive, never rising.
  let sum = 0;
  let lag = 0;
  for (let ceiling = Infinity; lag < n - 5 && pair(lag) > 0; lag += 2) {
    ceiling = Math.min(ceiling, pair(lag));
    sum += ceiling;
  }
  const last = pair(lag) >= 0 ? rho(lag) : Math.max(0, rho(lag));
  const draws = n * chains.length;
  const time = lag === 0 ? 2 : 2 * sum - 1 + last;
  return draws / Math.max(time, 1 / Math.log10(draws));
}

/** For chains of one length, of finite values. */
export function diagnose(chains: Chains): PmcmcDiagnostics {
  if (chains.length === 0 || chains[0].length < 2 * SHORTEST_HALF || isConstant(split(chains))) {
    return { rhat: null, ess_bulk: null, ess_tail: null };
  }
  const sorted = sortPooled(chains);
  const halves = split(chains);
  const mapped = (f: (x: number) => number): Chains => halves.map((half) => half.map(f));
  const median = quantile(sorted, 0.5);
  const scores = rankNormalise(halves);
  const spreads = rankNormalise(mapped((x) => Math.abs(x - median)));
  const [lower, upper] = [0.05, 0.95]
    .map((p) => quantile(sorted, p))
    .map((cut) => effectiveSize(mapped((x) => Number(x <= cut))));
  return {
    rhat: Math.max(scaleReduction(scores), scaleReduction(spreads)),
    ess_bulk: effectiveSize(scores),
    ess_tail: lower === null || upper === null ? null : Math.min(lower, upper),
  };
}

/** R-hat and effective sample sizes of any one quantity, from an array of its draws for each chain. */
export function pmcmc_diagnostics(chains: readonly ArrayLike<number>[]): PmcmcDiagnostics {
  if (!Array.isArray(chains) || chains.length === 0 || !chains.every(isList)) {
    const fix = "For a fit's own parameters, use fit.summary().";
    throw badArgument(
      "chains",
      "an array that holds an array of draws for each chain",
      chains,
      fix,
    );
  }
  const lengths = chains.map((chain) => chain.length);
  if (lengths.some((length) => length !== lengths[0])) {
    throw badArgument("chains", "of one length", lengths);
  }
  const checked = (x: unknown, c: number, i: number): number =>
    Number.isFinite(x) ? (x as number) : checkNumber(`chains[${c}][${i}]`, x);
  return diagnose(chains.map((chain, c) => Float64Array.from(chain, (x, i) => checked(x, c, i))));
}
