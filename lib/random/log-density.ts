import { ArgumentError } from "../base/errors.js";
import * as domain from "./domain.js";
import { LOG_SQRT_2PI, logBeta, logBinomial, logHypergeometric, logPoisson } from "./special.js";

/** An observed value. A missing one is null, and has log density 0. */
export type Observed = number | null;

function isMissing(distribution: string, x: Observed): x is null {
  if (typeof x === "number" && !Number.isNaN(x)) return false;
  return x === null || domain.refuse(distribution, "x", "a number, or null if missing", x);
}

function isCount(x: number): boolean {
  return x >= 0 && Number.isInteger(x);
}

/** Near the ends of the range of doubles, the terms of a density can overflow against each other. */
function computed(distribution: string, logDensity: number): number {
  if (!Number.isNaN(logDensity)) return logDensity;
  throw new ArgumentError(
    `The ${distribution} density cannot be computed, as a value or a parameter is too near 0 or ` +
      "too large. Keep them between 1e-100 and 1e100.",
  );
}

function pointMass(x: number, at: number): number {
  return x === at ? Infinity : -Infinity;
}

/** The log density at 0 of one that behaves there as exp(logFactor)·x^(shape − 1). */
function atZero(shape: number, logFactor: number): number {
  return shape === 1 ? logFactor : shape < 1 ? Infinity : -Infinity;
}

/**
 * Log densities, named as the samplers of `Rng` are, for `compare_data` and priors. A value outside
 * the support gives −Infinity, a missing one (null) gives 0, and an invalid parameter throws.
 */
export const log_density = {
  /** Uniform between `min` and `max`. */
  uniform(x: Observed, min: number, max: number): number {
    domain.interval(min, max);
    if (isMissing("uniform", x)) return 0;
    return x >= min && x <= max ? 0 - Math.log(max - min) : -Infinity;
  },

  /** Normal with standard deviation `sd`. */
  normal(x: Observed, mean: number, sd: number): number {
    domain.finite("normal", "mean", mean);
    domain.nonNegative("normal", "sd", sd);
    if (isMissing("normal", x)) return 0;
    if (sd === 0) return pointMass(x, mean);
    const z = (x - mean) / sd;
    return -0.5 * z * z - Math.log(sd) - LOG_SQRT_2PI;
  },

  /** Log-normal: the exponential of Normal(meanlog, sdlog). */
  log_normal(x: Observed, meanlog: number, sdlog: number): number {
    domain.finite("log-normal", "meanlog", meanlog);
    domain.nonNegative("log-normal", "sdlog", sdlog);
    if (isMissing("log-normal", x)) return 0;
    return x > 0 ? log_density.normal(Math.log(x), meanlog, sdlog) - Math.log(x) : -Infinity;
  },

  /** Exponential with mean 1/rate. */
  exponential_rate(x: Observed, rate: number): number {
    domain.positive("exponential", "rate", rate);
    if (isMissing("exponential", x)) return 0;
    return x >= 0 ? Math.log(rate) - rate * x : -Infinity;
  },

  /** Exponential with the given mean. */
  exponential_mean(x: Observed, mean: number): number {
    domain.nonNegative("exponential", "mean", mean);
    if (isMissing("exponential", x)) return 0;
    if (mean === 0) return pointMass(x, 0);
    return x >= 0 ? -Math.log(mean) - x / mean : -Infinity;
  },

  /** Gamma with mean shape·scale. */
  gamma_scale(x: Observed, shape: number, scale: number): number {
    domain.nonNegative("gamma", "shape", shape);
    domain.nonNegative("gamma", "scale", scale);
    if (isMissing("gamma", x)) return 0;
    if (shape === 0 || scale === 0) return pointMass(x, 0);
    if (x < 0 || x === Infinity) return -Infinity;
    if (x === 0) return atZero(shape, 0 - Math.log(scale));
    return logPoisson(shape, x / scale) + Math.log(shape) - Math.log(x);
  },

  /** Gamma with mean shape/rate. */
  gamma_rate(x: Observed, shape: number, rate: number): number {
    domain.positive("gamma", "rate", rate);
    return log_density.gamma_scale(x, shape, 1 / rate);
  },

  /** Beta with mean a/(a + b). */
  beta(x: Observed, a: number, b: number): number {
    domain.positive("beta", "a", a);
    domain.positive("beta", "b", b);
    if (isMissing("beta", x)) return 0;
    if (x === 0) return atZero(a, Math.log(b));
    if (x === 1) return atZero(b, Math.log(a));
    return x > 0 && x < 1 ? computed("beta", logBeta(x, 1 - x, a, b)) : -Infinity;
  },

  /** The successes in `size` trials of chance `prob`. The size may be a mean, and so fractional. */
  binomial(x: Observed, size: number, prob: number): number {
    domain.trials("binomial", "size", size);
    domain.probability("binomial", "prob", prob);
    if (isMissing("binomial", x)) return 0;
    return isCount(x) && x <= size ? logBinomial(x, size - x, prob, 1 - prob) : -Infinity;
  },

  /** Poisson with mean `lambda`. */
  poisson(x: Observed, lambda: number): number {
    domain.nonNegative("Poisson", "lambda", lambda);
    if (isMissing("Poisson", x)) return 0;
    return isCount(x) ? logPoisson(x, lambda) : -Infinity;
  },

  /** The white balls among `k` drawn, without replacement, from `n1` white and `n2` black. */
  hypergeometric(x: Observed, n1: number, n2: number, k: number): number {
    domain.urn(n1, n2, k);
    if (isMissing("hypergeometric", x)) return 0;
    const possible = isCount(x) && x <= n1 && x <= k && k - x <= n2;
    return possible ? computed("hypergeometric", logHypergeometric(x, n1, n2, k)) : -Infinity;
  },

  /** Negative binomial with mean `mu` and variance mu + mu²/size. */
  negative_binomial_mu(x: Observed, size: number, mu: number): number {
    domain.positive("negative binomial", "size", size);
    domain.nonNegative("negative binomial", "mu", mu);
    if (isMissing("negative binomial", x)) return 0;
    if (!isCount(x)) return -Infinity;
    const inAnyOrder = logBinomial(size, x, size / (size + mu), mu / (size + mu));
    return computed("negative binomial", inAnyOrder - Math.log1p(x / size));
  },

  /** The failures before success number `size`, in trials of chance `prob`. */
  negative_binomial_prob(x: Observed, size: number, prob: number): number {
    return log_density.negative_binomial_mu(x, size, domain.negativeBinomialMean(size, prob));
  },

  /** Binomial whose chance is drawn from Beta(a, b). */
  beta_binomial_ab(x: Observed, size: number, a: number, b: number): number {
    domain.trials("beta-binomial", "size", size);
    domain.positive("beta-binomial", "a", a);
    domain.positive("beta-binomial", "b", b);
    if (isMissing("beta-binomial", x)) return 0;
    if (!isCount(x) || x > size) return -Infinity;
    // Likelihood × prior / posterior is the same at any chance. The posterior's mean is the one at
    // which the three terms cancel least.
    const y = size - x;
    const p = (a + x) / (a + b + size);
    const q = (b + y) / (a + b + size);
    const joint = logBinomial(x, y, p, q) + logBeta(p, q, a, b);
    return computed("beta-binomial", joint - logBeta(p, q, a + x, b + y));
  },

  /** Beta-binomial with mean size·prob, and correlation `rho` between trials. */
  beta_binomial_prob(x: Observed, size: number, prob: number, rho: number): number {
    const weight = domain.betaBinomialWeight(prob, rho);
    if (weight === Infinity || prob === 0 || prob === 1) return log_density.binomial(x, size, prob);
    return log_density.beta_binomial_ab(x, size, prob * weight, (1 - prob) * weight);
  },
};
