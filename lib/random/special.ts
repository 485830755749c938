// Log probabilities in the saddle-point form of Loader (2000), "Fast and accurate computation of
// binomial probabilities". Differences of log-gammas lose every digit at large counts; these do not.
import { lazyPackage } from "../base/lazy.js";

const gammaln = lazyPackage<(x: number) => number>("@stdlib/math-base-special-gammaln");

export const LOG_SQRT_2PI = 0.5 * Math.log(2 * Math.PI);

const SERIES_FROM = 16;

function stirlingSeries(x: number): number {
  const y = 1 / (x * x);
  return (1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - y / 1188) * y) * y) * y) / x;
}

function stirling(x: number): number {
  return (x + 0.5) * Math.log(x) - x + LOG_SQRT_2PI;
}

const TABLED = 1024;
const LOG_FACTORIAL = new Float64Array(TABLED);
for (let n = 1, factorial = 1; n < TABLED; n++) {
  LOG_FACTORIAL[n] = n < SERIES_FROM ? Math.log((factorial *= n)) : stirling(n) + stirlingSeries(n);
}

/** ln Γ(x + 1), for x above −1. */
function logFactorial(x: number): number {
  if (x < TABLED && (x | 0) === x) return LOG_FACTORIAL[x | 0];
  return x < SERIES_FROM ? gammaln()(x + 1) : stirling(x) + stirlingSeries(x);
}

/** What Stirling's formula leaves out of ln x!. */
function stirlingError(x: number): number {
  return x < SERIES_FROM ? logFactorial(x) - stirling(x) : stirlingSeries(x);
}

/** x·ln(x/mean) + mean − x, without the cancellation near x = mean. */
function deviance(x: number, mean: number): number {
  const gap = x - mean;
  const middle = x / 2 + mean / 2;
  if (Math.abs(gap) >= 0.2 * middle) {
    const ratio = x / mean;
    const overflowed = ratio === 0 || ratio === Infinity;
    return x * (overflowed ? Math.log(x) - Math.log(mean) : Math.log(ratio)) - gap;
  }
  const v = gap / middle / 2;
  let total = gap * v;
  for (let odd = 3, term = 2 * v * x; odd < 21; odd += 2) total += (term *= v * v) / odd;
  return total;
}

/** ln(mean^x·e^−mean / x!), for any real x ≥ 0. */
export function logPoisson(x: number, mean: number): number {
  if (x === 0) return 0 - mean;
  if (mean === 0 || mean === Infinity) return -Infinity;
  if (x < TABLED) return x * Math.log(mean) - mean - logFactorial(x);
  return -stirlingError(x) - deviance(x, mean) - 0.5 * Math.log(x) - LOG_SQRT_2PI;
}

/**
 * The log chance of x successes and y failures, for any real x, y ≥ 0. Taking both counts, and both
 * p and q = 1 − p, keeps the digits of whichever is tiny.
 */
export function logBinomial(x: number, y: number, p: number, q: number): number {
  if (x === 0) return y === 0 || p === 0 ? 0 : y * (p < 0.5 ? Math.log1p(-p) : Math.log(q));
  if (y === 0) return q === 0 ? 0 : x * (q < 0.5 ? Math.log1p(-q) : Math.log(p));
  if (p === 0 || q === 0) return -Infinity;
  const n = x + y;
  const errors = stirlingError(n) - stirlingError(x) - stirlingError(y);
  const spread = Math.log(Math.min(x, y) * (Math.max(x, y) / n));
  return errors - deviance(x, n * p) - deviance(y, n * q) - 0.5 * spread - LOG_SQRT_2PI;
}

/** The log chance of x white balls among k, drawn from n1 white and n2 black. x must be possible. */
export function logHypergeometric(x: number, n1: number, n2: number, k: number): number {
  const n = n1 + n2;
  if (k === 0 || k === n || n1 === 0 || n2 === 0) return 0;
  const p = k / n;
  const q = (n - k) / n;
  return (
    logBinomial(x, n1 - x, p, q) +
    logBinomial(k - x, n2 - (k - x), p, q) -
    logBinomial(k, n - k, p, q)
  );
}

/** The log density of Beta(a, b) at p, strictly between 0 and 1, where q = 1 − p. */
export function logBeta(p: number, q: number, a: number, b: number): number {
  const scale = Math.log(a) + Math.log(b) - Math.log(a + b);
  return logBinomial(a, b, p, q) + scale - Math.log(p) - Math.log(q);
}
