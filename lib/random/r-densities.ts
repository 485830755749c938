import { checkBoolean, checkNumber, checkOptions } from "../base/check.js";
import { lazyPackage } from "../base/lazy.js";
import * as domain from "./domain.js";
import { log_density } from "./log-density.js";
import {
  elementwise,
  isVector,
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

const erfc = lazyPackage<(x: number) => number>("@stdlib/math-base-special-erfc");
const erfcinv = lazyPackage<(x: number) => number>("@stdlib/math-base-special-erfcinv");

/** A number for a number, and an array for an array. */
export type Like<X extends Numbers> = X extends number ? number : number[];

/** A parameter beside `x`: one number, or one for each value if `x` is an array. */
export type Beside<X extends Numbers> = NoInfer<X extends number ? number : Numbers>;

/** The option of every density. */
export interface LogOption {
  /** Give the log density, which stays accurate far into the tails. Default false. */
  log?: boolean;
}

function over<X extends Numbers>(
  x: X,
  parameters: Record<string, unknown>,
  compute: (...values: number[]) => number,
): Like<X> {
  const values = elementwise(isVector(x) ? x.length : 1, { x, ...parameters }, compute);
  return (isVector(x) ? values : values[0]) as Like<X>;
}

function density<X extends Numbers>(
  x: X,
  parameters: Record<string, unknown>,
  { log = false }: LogOption,
  logDensity: (...values: number[]) => number,
): Like<X> {
  checkBoolean("log", log);
  return over(x, parameters, (...values) => {
    checkNumber("x", values[0], { infinite: true });
    return log ? logDensity(...values) : Math.exp(logDensity(...values));
  });
}

/** The uniform density. */
export function dunif<X extends Numbers>(
  x: X,
  options: UniformOptions<Beside<X>> & LogOption = {},
): Like<X> {
  const { min = 0, max = 1 } = checkOptions("dunif", options, ["min", "max", "log"]);
  return density(x, { min, max }, options, log_density.uniform);
}

/** The normal density. */
export function dnorm<X extends Numbers>(
  x: X,
  options: NormalOptions<Beside<X>> & LogOption = {},
): Like<X> {
  const { mean = 0, sd = 1 } = checkOptions("dnorm", options, ["mean", "sd", "log"]);
  return density(x, { mean, sd }, options, log_density.normal);
}

/** The log-normal density. */
export function dlnorm<X extends Numbers>(
  x: X,
  options: LogNormalOptions<Beside<X>> & LogOption = {},
): Like<X> {
  const { meanlog = 0, sdlog = 1 } = checkOptions("dlnorm", options, ["meanlog", "sdlog", "log"]);
  return density(x, { meanlog, sdlog }, options, log_density.log_normal);
}

/** The exponential density. */
export function dexp<X extends Numbers>(
  x: X,
  options: RateOption<Beside<X>> & LogOption = {},
): Like<X> {
  const { rate = 1 } = checkOptions("dexp", options, ["rate", "log"]);
  return density(x, { rate }, options, log_density.exponential_rate);
}

/** The gamma density. */
export function dgamma<X extends Numbers>(
  x: X,
  shape: Beside<X>,
  options: GammaOptions<Beside<X>> & LogOption = {},
): Like<X> {
  const { rate = 1, scale } = checkOptions("dgamma", options, ["rate", "scale", "log"]);
  return scale === undefined || usesFirst("dgamma", options, ["rate"], ["scale"])
    ? density(x, { shape, rate }, options, log_density.gamma_rate)
    : density(x, { shape, scale }, options, log_density.gamma_scale);
}

/** The beta density. */
export function dbeta<X extends Numbers>(
  x: X,
  shape1: Beside<X>,
  shape2: Beside<X>,
  options: LogOption = {},
): Like<X> {
  checkOptions("dbeta", options, ["log"]);
  return density(x, { shape1, shape2 }, options, log_density.beta);
}

/** The chance of `x` successes in `size` trials of chance `prob`. */
export function dbinom<X extends Numbers>(
  x: X,
  size: Beside<X>,
  prob: Beside<X>,
  options: LogOption = {},
): Like<X> {
  checkOptions("dbinom", options, ["log"]);
  return density(x, { size, prob }, options, (x, size, prob) => {
    domain.count("binomial", "size", size);
    return log_density.binomial(x, size, prob);
  });
}

/** The Poisson probability of `x`. */
export function dpois<X extends Numbers>(
  x: X,
  lambda: Beside<X>,
  options: LogOption = {},
): Like<X> {
  checkOptions("dpois", options, ["log"]);
  return density(x, { lambda }, options, log_density.poisson);
}

/** The chance of `x` white balls among `k` taken from `m` white and `n` black. */
export function dhyper<X extends Numbers>(
  x: X,
  m: Beside<X>,
  n: Beside<X>,
  k: Beside<X>,
  options: LogOption = {},
): Like<X> {
  checkOptions("dhyper", options, ["log"]);
  return density(x, { m, n, k }, options, (x, m, n, k) => {
    domain.count("hypergeometric", "m", m);
    domain.count("hypergeometric", "n", n);
    domain.count("hypergeometric", "k", k);
    return log_density.hypergeometric(x, m, n, k);
  });
}

/** The negative binomial probability of `x`, given `{prob}` or `{mu}`. */
export function dnbinom<X extends Numbers>(
  x: X,
  size: Beside<X>,
  options: NegativeBinomialOptions<Beside<X>> & LogOption,
): Like<X> {
  const { prob, mu } = checkOptions("dnbinom", options, ["prob", "mu", "log"]);
  return usesFirst("dnbinom", options, ["prob"], ["mu"])
    ? density(x, { size, prob }, options, log_density.negative_binomial_prob)
    : density(x, { size, mu }, options, log_density.negative_binomial_mu);
}

/** The beta-binomial probability of `x`, given `{prob, rho}` or `{a, b}`. */
export function dbetabinom<X extends Numbers>(
  x: X,
  size: Beside<X>,
  options: BetaBinomialOptions<Beside<X>> & LogOption,
): Like<X> {
  const { prob, rho, a, b } = checkOptions("dbetabinom", options, ["prob", "rho", "a", "b", "log"]);
  const byMean = usesFirst("dbetabinom", options, ["prob", "rho"], ["a", "b"]);
  const logDensity = byMean ? log_density.beta_binomial_prob : log_density.beta_binomial_ab;
  return density(x, byMean ? { size, prob, rho } : { size, a, b }, options, (x, size, u, v) => {
    domain.count("beta-binomial", "size", size);
    return logDensity(x, size, u, v);
  });
}

/** The chance that a normal draw is at most `q`. */
export function pnorm<X extends Numbers>(q: X, options: NormalOptions<Beside<X>> = {}): Like<X> {
  const { mean = 0, sd = 1 } = checkOptions("pnorm", options, ["mean", "sd"]);
  return over(q, { mean, sd }, (q, mean, sd) => {
    checkNumber("q", q, { infinite: true });
    domain.finite("normal", "mean", mean);
    domain.positive("normal", "sd", sd);
    return erfc()((mean - q) / (sd * Math.SQRT2)) / 2;
  });
}

/** The value below which a normal draw falls with chance `p`. */
export function qnorm<X extends Numbers>(p: X, options: NormalOptions<Beside<X>> = {}): Like<X> {
  const { mean = 0, sd = 1 } = checkOptions("qnorm", options, ["mean", "sd"]);
  return over(p, { mean, sd }, (p, mean, sd) => {
    domain.probability("normal", "p", p);
    domain.finite("normal", "mean", mean);
    domain.positive("normal", "sd", sd);
    return mean - sd * Math.SQRT2 * erfcinv()(2 * p);
  });
}
