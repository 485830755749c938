import * as byre from "byre";
import { describe, expect, test } from "vitest";
import { countMisfit, fromR, histogram, misfit, MISFIT_LIMIT } from "./support.js";

const { dbinom, dgamma, dnorm, dpois, log_density, pnorm, qnorm } = byre;
const { rbinom, rgamma, rnbinom, rnorm, rpois, runif, set_seed } = byre;

/** For each of the engine's distributions: R's name, and its parameters as R spells them. */
const SPELLINGS = {
  uniform: ["unif", (min, max) => [{ min, max }]],
  normal: ["norm", (mean, sd) => [{ mean, sd }]],
  log_normal: ["lnorm", (meanlog, sdlog) => [{ meanlog, sdlog }]],
  exponential_rate: ["exp", (rate) => [{ rate }]],
  exponential_mean: ["exp", (mean) => [{ rate: 1 / mean }]],
  gamma_scale: ["gamma", (shape, scale) => [shape, { scale }]],
  gamma_rate: ["gamma", (shape, rate) => [shape, { rate }]],
  beta: ["beta", (a, b) => [a, b, {}]],
  binomial: ["binom", (size, prob) => [size, prob, {}]],
  poisson: ["pois", (lambda) => [lambda, {}]],
  hypergeometric: ["hyper", (m, n, k) => [m, n, k, {}]],
  negative_binomial_mu: ["nbinom", (size, mu) => [size, { mu }]],
  negative_binomial_prob: ["nbinom", (size, prob) => [size, { prob }]],
  beta_binomial_ab: ["betabinom", (size, a, b) => [size, { a, b }]],
  beta_binomial_prob: ["betabinom", (size, prob, rho) => [size, { prob, rho }]],
};

function drawer(name, parameters, n) {
  const [suffix, spell] = SPELLINGS[name];
  set_seed(1);
  const draws = byre[`r${suffix}`](n, ...spell(...parameters));
  return () => draws.pop();
}

describe("each function passes its parameters on", () => {
  test("densities", () => {
    for (const { name, parameters, x } of fromR("densities")) {
      const [suffix, spell] = SPELLINGS[name];
      const given = spell(...parameters);
      const logged = [...given.slice(0, -1), { ...given.at(-1), log: true }];
      const logs = x.map((value) => log_density[name](value, ...parameters));
      expect(byre[`d${suffix}`](x, ...logged), name).toEqual(logs);
      expect(byre[`d${suffix}`](x[0], ...given), name).toBe(Math.exp(logs[0]));
    }
  });

  test("continuous draws", () => {
    for (const { name, parameters, cuts } of fromR("quantiles")) {
      const quartiles = [cuts[7], cuts[12], cuts[17]];
      const counts = histogram(4000, drawer(name, parameters, 4000), quartiles);
      expect(misfit(counts, [0.25, 0.25, 0.25, 0.25]), name).toBeLessThan(MISFIT_LIMIT);
    }
  });

  test.each([
    ["binomial", [20, 0.3]],
    ["poisson", [4]],
    ["hypergeometric", [7, 12, 8]],
    ["negative_binomial_mu", [3, 2]],
    ["negative_binomial_prob", [3, 0.4]],
    ["beta_binomial_ab", [20, 2, 5]],
    ["beta_binomial_prob", [20, 0.3, 0.1]],
  ])("%s draws", (name, parameters) => {
    const density = (x) => log_density[name](x, ...parameters);
    const score = countMisfit(4000, drawer(name, parameters, 4000), density, [0, 100]);
    expect(score).toBeLessThan(MISFIT_LIMIT);
  });
});

test("a seed decides the draws, however they are split between calls", () => {
  set_seed(3);
  const together = rnorm(3);
  set_seed(3);
  expect([...rnorm(1), ...rnorm(2)]).toEqual(together);
  set_seed(4);
  expect(rnorm(3)).not.toEqual(together);
});

test("a parameter is one number, or one for each value", () => {
  expect(rbinom(3, [1, 2, 3], 1)).toEqual([1, 2, 3]);
  expect(rnorm(2, { mean: Float64Array.of(5, 6), sd: 0 })).toEqual([5, 6]);
  expect(dpois([0, 0], [1, 2], { log: true })).toEqual([-1, -2]);
  expect([runif(0), dnorm([])]).toEqual([[], []]);
  expect(() => rpois(4, [1, 2])).toThrow(/'lambda' must be one number or 4 of them/);
});

test("pnorm and qnorm agree with R, far into the tail", () => {
  expect(pnorm(1.96)).toBeCloseTo(0.97500210485177952, 14);
  expect(pnorm(-30) / 4.9067139271481872e-198).toBeCloseTo(1, 11);
  expect(qnorm(1e-100)).toBeCloseTo(-21.273453560965322, 11);
  expect(qnorm([0, 0.5, 1], { mean: 3, sd: 2 })).toEqual([-Infinity, 3, Infinity]);
});

test.each([
  [() => runif(-1), /'n' must be a whole number from 0/],
  [() => runif(1e12), /'n' must be a whole number from 0/],
  [() => rnorm(3, 10, 2), /rnorm takes its options as an object, such as \{mean: …\}/],
  [() => rnorm(3, { means: 1 }), /no option 'means'. Did you mean 'mean'/],
  [() => rbinom(1, 2.5, 0.5), /'size' .* a whole number/],
  [() => byre.rhyper(-1, 2, 2, 2), /'nn' must be a whole number/],
  [() => rgamma(1, 2, { rate: 1, scale: 1 }), /either \{rate\} or \{scale\}/],
  [() => rnbinom(1, 2, {}), /either \{prob\} or \{mu\}, but got neither/],
  [() => dgamma(1, -1), /'shape'/],
  [() => dbinom(null, 3, 0.5), /'x' must be a number/],
  [() => dnorm(1, { log: 1 }), /'log' must be true or false/],
  [() => qnorm(2), /'p'/],
  [() => set_seed(0.5), /'seed' must be a whole number/],
])("%s is refused", (call, message) => {
  expect(call).toThrow(message);
});
