import { checkBoolean, checkOptions } from "../base/check.js";
import { registerPortable } from "../base/portable.js";
import * as domain from "./domain.js";
import { binomial } from "./samplers/binomial.js";
import { beta, standardGamma } from "./samplers/gamma.js";
import { hypergeometric } from "./samplers/hypergeometric.js";
import { poisson } from "./samplers/poisson.js";
import { standardExponential, standardNormal } from "./samplers/ziggurat.js";
import { leadingStreams, type Seed } from "./seed.js";
import { Stream, STREAM_WORDS } from "./stream.js";

/** One stream of random numbers, with an exact sampler for each distribution. */
export class Rng extends Stream {
  /** If true, each distribution gives its mean and takes no draw. `real` stays random. */
  readonly deterministic: boolean;

  constructor(deterministic = false) {
    super();
    this.deterministic = deterministic;
  }

  /** Uniform between `min` (default 0) and `max` (default 1). */
  uniform(min = 0, max = 1): number {
    domain.interval(min, max);
    const u = this.deterministic ? 0.5 : this.real();
    return max - min < Infinity ? min + (max - min) * u : min * (1 - u) + max * u;
  }

  /** Normal, by default with mean 0 and standard deviation 1. */
  normal(mean = 0, sd = 1): number {
    domain.finite("normal", "mean", mean);
    domain.nonNegative("normal", "sd", sd);
    return this.deterministic ? mean : mean + sd * standardNormal(this);
  }

  /** Log-normal: the exponential of Normal(meanlog, sdlog). */
  log_normal(meanlog = 0, sdlog = 1): number {
    domain.finite("log-normal", "meanlog", meanlog);
    domain.nonNegative("log-normal", "sdlog", sdlog);
    return Math.exp(meanlog + sdlog * (this.deterministic ? sdlog / 2 : standardNormal(this)));
  }

  /** Exponential with mean 1/rate. */
  exponential_rate(rate: number): number {
    domain.positive("exponential", "rate", rate);
    return (this.deterministic ? 1 : standardExponential(this)) / rate;
  }

  /** Exponential with the given mean. */
  exponential_mean(mean: number): number {
    domain.nonNegative("exponential", "mean", mean);
    return (this.deterministic ? 1 : standardExponential(this)) * mean;
  }

  /** Gamma with mean shape·scale. */
  gamma_scale(shape: number, scale: number): number {
    domain.nonNegative("gamma", "shape", shape);
    domain.nonNegative("gamma", "scale", scale);
    if (this.deterministic || shape === 0 || scale === 0) return shape * scale;
    return standardGamma(this, shape) * scale;
  }

  /** Gamma with mean shape/rate. */
  gamma_rate(shape: number, rate: number): number {
    domain.positive("gamma", "rate", rate);
    return this.gamma_scale(shape, 1) / rate;
  }

  /** Beta with mean a/(a + b). */
  beta(a: number, b: number): number {
    domain.positive("beta", "a", a);
    domain.positive("beta", "b", b);
    return this.deterministic ? a / (a + b) : beta(this, a, b);
  }

  /** The successes in `size` trials of chance `prob`. A fractional size is rounded. */
  binomial(size: number, prob: number): number {
    // This one test passes nearly every call, and is short enough to be inlined many times over.
    const n = size | 0;
    const usual = n === size && n >= 0 && typeof prob === "number" && prob >= 0 && prob <= 1;
    return usual && this.deterministic === false
      ? binomial(this, n, prob)
      : this.anyBinomial(size, prob);
  }

  private anyBinomial(size: number, prob: number): number {
    domain.trials("binomial", "size", size);
    domain.probability("binomial", "prob", prob);
    return this.deterministic ? size * prob : binomial(this, nearest(size), prob);
  }

  /** Poisson with mean `lambda`. */
  poisson(lambda: number): number {
    domain.nonNegative("Poisson", "lambda", lambda);
    return this.deterministic ? lambda : poisson(this, lambda);
  }

  /** The white balls among `k` drawn, without replacement, from `n1` white and `n2` black. */
  hypergeometric(n1: number, n2: number, k: number): number {
    domain.urn(n1, n2, k);
    if (this.deterministic) return k <= 0 ? 0 : (k * n1) / (n1 + n2);
    const white = nearest(n1);
    const black = nearest(n2);
    return hypergeometric(this, white, black, Math.min(nearest(k), white + black));
  }

  /** Negative binomial with mean `mu` and variance mu + mu²/size. */
  negative_binomial_mu(size: number, mu: number): number {
    domain.positive("negative binomial", "size", size);
    domain.nonNegative("negative binomial", "mu", mu);
    if (this.deterministic || mu === 0) return mu;
    return this.poisson((standardGamma(this, size) / size) * mu);
  }

  /** The failures before success number `size`, in trials of chance `prob`. */
  negative_binomial_prob(size: number, prob: number): number {
    return this.negative_binomial_mu(size, domain.negativeBinomialMean(size, prob));
  }

  /** Binomial whose chance is drawn from Beta(a, b). */
  beta_binomial_ab(size: number, a: number, b: number): number {
    domain.trials("beta-binomial", "size", size);
    domain.positive("beta-binomial", "a", a);
    domain.positive("beta-binomial", "b", b);
    return this.binomial(size, this.beta(a, b));
  }

  /** Beta-binomial with mean size·prob, and correlation `rho` between trials. */
  beta_binomial_prob(size: number, prob: number, rho: number): number {
    const weight = domain.betaBinomialWeight(prob, rho);
    if (weight === Infinity || prob === 0 || prob === 1) return this.binomial(size, prob);
    return this.beta_binomial_ab(size, prob * weight, (1 - prob) * weight);
  }
}

/** Rounds a count. Nearly all are small whole numbers already, and then stay integers to V8. */
function nearest(count: number): number {
  const small = count | 0;
  return small === count ? small : Math.abs(Math.round(count));
}

/** `count` independent streams: those that the seed gives, and then each a jump on from the last. */
export function seedStreams(seed: Seed | undefined, count: number): Int32Array {
  const streams = new Int32Array(count * STREAM_WORDS);
  const leading = leadingStreams(seed).subarray(0, streams.length);
  streams.set(leading);
  const given = leading.length / STREAM_WORDS;
  const stream = new Rng();
  stream.load(streams, given - 1);
  for (let i = given; i < count; i++) stream.jump().store(streams, i);
  return streams;
}

/** Options of `rng_create`. */
export interface RngOptions {
  /** A whole number or a saved state. By default it is drawn from the default generator. */
  seed?: Seed;
  /** Give each distribution's mean in place of a draw. Default false. */
  deterministic?: boolean;
}

/** A stream of random numbers of the kind that each particle has. */
export function rng_create(options: RngOptions = {}): Rng {
  checkOptions("rng_create", options, ["seed", "deterministic"]);
  const rng = new Rng(checkBoolean("deterministic", options.deterministic ?? false));
  rng.load(seedStreams(options.seed, 1), 0);
  return rng;
}

registerPortable({
  name: "Rng",
  module: import.meta.url,
  type: Rng,
  save: (rng: Rng): RngOptions => ({ seed: rng.state(), deterministic: rng.deterministic }),
  load: rng_create,
});
