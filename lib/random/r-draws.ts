import { checkInteger, checkOptions } from "../base/check.js";
import { defaultGenerator } from "./default-generator.js";
import * as domain from "./domain.js";
import {
  elementwise,
  usesFirst,
  type BetaBinomialOptions,
  type GammaOptions,
  type LogNormalOptions,
  type NegativeBinomialOptions,
  type NormalOptions,
  type Numbers,
  type RateOption,
  type UniformOptions,
} from "./r-parameters.js";
import { Rng } from "./rng.js";

/** V8 ends the process, with no error to catch, if an array grows much past this. */
const MOST_DRAWS = 1e8;

const rng = new Rng();

function draws(
  n: number,
  parameters: Record<string, unknown>,
  draw: (...values: number[]) => number,
): number[] {
  const generator = defaultGenerator.get();
  return elementwise(checkInteger("n", n, { min: 0, max: MOST_DRAWS }), parameters, (...values) => {
    generator.refill(rng);
    return draw(...values);
  });
}

/** `n` uniform draws. */
export function runif(n: number, options: UniformOptions = {}): number[] {
  const { min = 0, max = 1 } = checkOptions("runif", options, ["min", "max"]);
  return draws(n, { min, max }, (min, max) => rng.uniform(min, max));
}

/** `n` normal draws. */
export function rnorm(n: number, options: NormalOptions = {}): number[] {
  const { mean = 0, sd = 1 } = checkOptions("rnorm", options, ["mean", "sd"]);
  return draws(n, { mean, sd }, (mean, sd) => rng.normal(mean, sd));
}

/** `n` log-normal draws. */
export function rlnorm(n: number, options: LogNormalOptions = {}): number[] {
  const { meanlog = 0, sdlog = 1 } = checkOptions("rlnorm", options, ["meanlog", "sdlog"]);
  return draws(n, { meanlog, sdlog }, (meanlog, sdlog) => rng.log_normal(meanlog, sdlog));
}

/** `n` exponential draws. */
export function rexp(n: number, options: RateOption = {}): number[] {
  const { rate = 1 } = checkOptions("rexp", options, ["rate"]);
  return draws(n, { rate }, (rate) => rng.exponential_rate(rate));
}

/** `n` gamma draws. */
export function rgamma(n: number, shape: Numbers, options: GammaOptions = {}): number[] {
  const { rate = 1, scale } = checkOptions("rgamma", options, ["rate", "scale"]);
  return scale === undefined || usesFirst("rgamma", options, ["rate"], ["scale"])
    ? draws(n, { shape, rate }, (shape, rate) => rng.gamma_rate(shape, rate))
    : draws(n, { shape, scale }, (shape, scale) => rng.gamma_scale(shape, scale));
}

/** `n` beta draws. */
export function rbeta(n: number, shape1: Numbers, shape2: Numbers): number[] {
  return draws(n, { shape1, shape2 }, (a, b) => rng.beta(a, b));
}

/** `n` binomial draws: the successes in `size` trials of chance `prob`. */
export function rbinom(n: number, size: Numbers, prob: Numbers): number[] {
  return draws(n, { size, prob }, (size, prob) => {
    domain.count("binomial", "size", size);
    return rng.binomial(size, prob);
  });
}

/** `n` Poisson draws with mean `lambda`. */
export function rpois(n: number, lambda: Numbers): number[] {
  return draws(n, { lambda }, (lambda) => rng.poisson(lambda));
}

/** `nn` hypergeometric draws: the white balls among `k` taken from `m` white and `n` black. */
export function rhyper(nn: number, m: Numbers, n: Numbers, k: Numbers): number[] {
  checkInteger("nn", nn, { min: 0, max: MOST_DRAWS });
  return draws(nn, { m, n, k }, (m, n, k) => {
    domain.count("hypergeometric", "m", m);
    domain.count("hypergeometric", "n", n);
    domain.count("hypergeometric", "k", k);
    return rng.hypergeometric(m, n, k);
  });
}

/** `n` negative binomial draws, given `{prob}` or `{mu}`. */
export function rnbinom(n: number, size: Numbers, options: NegativeBinomialOptions): number[] {
  const { prob, mu } = checkOptions("rnbinom", options, ["prob", "mu"]);
  return usesFirst("rnbinom", options, ["prob"], ["mu"])
    ? draws(n, { size, prob }, (size, prob) => rng.negative_binomial_prob(size, prob))
    : draws(n, { size, mu }, (size, mu) => rng.negative_binomial_mu(size, mu));
}

/** `n` beta-binomial draws, given `{prob, rho}` or `{a, b}`. */
export function rbetabinom(n: number, size: Numbers, options: BetaBinomialOptions): number[] {
  const { prob, rho, a, b } = checkOptions("rbetabinom", options, ["prob", "rho", "a", "b"]);
  const byMean = usesFirst("rbetabinom", options, ["prob", "rho"], ["a", "b"]);
  return draws(n, byMean ? { size, prob, rho } : { size, a, b }, (size, first, second) => {
    domain.count("beta-binomial", "size", size);
    return byMean
      ? rng.beta_binomial_prob(size, first, second)
      : rng.beta_binomial_ab(size, first, second);
  });
}
