import { log_density, pnorm, rng_create } from "byre";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { countMisfit, fromR, histogram, misfit, MISFIT_LIMIT } from "./support.js";

const N = 200_000;
const gaps = (cumulative) => [...cumulative, 1].map((p, i) => p - (cumulative[i - 1] ?? 0));
const twentieths = Array.from({ length: 19 }, (_, i) => (i + 1) / 20);
const CHANCES = gaps([1e-4, 1e-3, 0.01, ...twentieths, 0.99, 1 - 1e-3, 1 - 1e-4]);

describe("log densities", () => {
  test.each(fromR("densities"))(
    "$name $parameters agrees with R",
    ({ name, parameters, x, log }) => {
      x.forEach((value, i) => {
        const ours = log_density[name](value, ...parameters);
        const error = ours === log[i] ? 0 : Math.abs(ours - log[i]) / Math.max(1, Math.abs(log[i]));
        expect(error, `at ${value}: ${ours} for ${log[i]}`).toBeLessThan(1e-11);
      });
    },
  );

  test("a chance next to 1 keeps the digits of its logarithm", () => {
    expect(log_density.binomial(0, 100, 1e-300) / -1e-298).toBeCloseTo(1, 12);
    expect(log_density.negative_binomial_mu(0, 2, 1e-20) / -1e-20).toBeCloseTo(1, 12);
  });

  test("little dispersion gives the simpler distribution, not rounding error", () => {
    const poisson = log_density.poisson(25, 30);
    expect(log_density.negative_binomial_mu(25, 1e15, 30)).toBeCloseTo(poisson, 10);
    const binomial = log_density.binomial(7, 40, 0.1);
    expect(log_density.beta_binomial_prob(7, 40, 0.1, 1e-14)).toBeCloseTo(binomial, 9);
  });

  test("a missing value adds nothing, a fractional count is impossible, and NaN is refused", () => {
    expect(log_density.poisson(null, 3)).toBe(0);
    expect(log_density.normal(null, 3, 1)).toBe(0);
    expect(log_density.poisson(2.5, 3)).toBe(-Infinity);
    expect(() => log_density.poisson(NaN, 3)).toThrow(/'x' of the Poisson .* null if missing/);
    expect(() => log_density.poisson(undefined, 3)).toThrow(/but is undefined/);
  });
});

describe("continuous draws fit R's quantiles", () => {
  test.each(fromR("quantiles"))("$name $parameters", ({ name, parameters, cuts }) => {
    const rng = rng_create({ seed: 1 });
    const counts = histogram(N, () => rng[name](...parameters), cuts);
    expect(misfit(counts, CHANCES)).toBeLessThan(MISFIT_LIMIT);
  });

  test("the ziggurats are right in their wedges, and beyond their last layers", () => {
    const rng = rng_create({ seed: 2 });
    const normal = Array.from({ length: 87 }, (_, i) => (i - 43) / 10);
    const bell = histogram(2e6, () => rng.normal(), normal);
    expect(misfit(bell, gaps(pnorm(normal)))).toBeLessThan(MISFIT_LIMIT);
    const times = Array.from({ length: 110 }, (_, i) => (i + 1) / 10);
    const decay = histogram(2e6, () => rng.exponential_rate(1), times);
    expect(misfit(decay, gaps(times.map((t) => -Math.expm1(-t))))).toBeLessThan(MISFIT_LIMIT);
  });
});

describe("counts fit their densities", () => {
  const around = (mean, sd) => [Math.floor(mean - 8 * sd), Math.ceil(mean + 8 * sd)];
  const cases = [
    ["one trial", "binomial", [1, 0.3], [0, 1]],
    ["one likely trial", "binomial", [1, 0.9], [0, 1]],
    ["few trials", "binomial", [3, 0.5], [0, 3]],
    ["rare", "binomial", [100, 0.00249], [0, 20]],
    ["just not rare", "binomial", [100, 0.0025], [0, 20]],
    ["the last by inversion", "binomial", [60, 0.4999], [0, 60]],
    ["the first by rejection", "binomial", [60, 0.5], [0, 60]],
    ["the last by inversion, skewed", "binomial", [3000, 0.00999], [0, 100]],
    ["the first by rejection, skewed", "binomial", [3000, 0.01], [0, 100]],
    ["mirrored", "binomial", [200, 0.93], [0, 200]],
    ["the last by squaring", "binomial", [4095, 0.002], [0, 60]],
    ["the first by logarithm", "binomial", [4096, 0.002], [0, 60]],
    ["a tiny chance", "binomial", [1e15, 3e-15], [0, 40]],
    ["wide", "binomial", [20_000, 0.3], around(6000, 65)],
    ["past 32 bits", "binomial", [1e10, 0.001], around(1e7, 3200)],
    ["rare", "poisson", [0.01], [0, 10]],
    ["at the end of the shortcut", "poisson", [1], [0, 25]],
    ["the last by inversion", "poisson", [29.999], [0, 100]],
    ["the first by rejection", "poisson", [30], [0, 100]],
    ["across the table of factorials", "poisson", [1024], around(1024, 32)],
    ["huge", "poisson", [2e8], around(2e8, 14_200)],
    ["one ball", "hypergeometric", [3, 4, 1], [0, 1]],
    ["most of the urn", "hypergeometric", [7, 5, 8], [3, 7]],
    ["the last by product", "hypergeometric", [64, 900, 100], [0, 64]],
    ["the first by logarithm", "hypergeometric", [65, 900, 100], [0, 65]],
    ["the last by inversion", "hypergeometric", [299, 701, 100], [0, 100]],
    ["the first by ratio of uniforms", "hypergeometric", [300, 700, 100], [0, 100]],
    ["mirrored twice", "hypergeometric", [7000, 3000, 9000], around(6300, 14)],
    ["huge", "hypergeometric", [4e8, 6e8, 1e6], around(4e5, 490)],
    ["overdispersed", "negative_binomial_mu", [0.1, 5], [0, 2000]],
    ["nearly Poisson", "negative_binomial_mu", [1e9, 30], [0, 100]],
    ["one success", "negative_binomial_prob", [1, 0.2], [0, 200]],
    ["one trial", "beta_binomial_ab", [1, 2, 3], [0, 1]],
    ["U-shaped", "beta_binomial_ab", [50, 0.01, 0.02], [0, 50]],
    ["by mean", "beta_binomial_prob", [400, 0.1, 0.05], [0, 400]],
    ["uncorrelated", "beta_binomial_prob", [40, 0.1, 0], [0, 40]],
  ].map(([why, name, parameters, support]) => ({ why, name, parameters, support }));

  test.each(cases)("$name $parameters: $why", ({ name, parameters, support }) => {
    const rng = rng_create({ seed: 3 });
    const draw = () => rng[name](...parameters);
    const density = (x) => log_density[name](x, ...parameters);
    expect(countMisfit(N, draw, density, support)).toBeLessThan(MISFIT_LIMIT);
  });

  test("the test rejects a chance that is out by one part in a hundred", () => {
    const rng = rng_create({ seed: 3 });
    const density = (x) => log_density.binomial(x, 60, 0.4);
    const score = countMisfit(N, () => rng.binomial(60, 0.404), density, [0, 60]);
    expect(score).toBeGreaterThan(2 * MISFIT_LIMIT);
  });

  test("a small binomial is the quantile of its one uniform draw", () => {
    const [rng, twin] = [rng_create({ seed: 4 }), rng_create({ seed: 4 })];
    const chooser = rng_create({ seed: 5 });
    const repeated = [0.003, 0.02, 0.2];
    for (let i = 0; i < 20_000; i++) {
      const size = Math.ceil(Math.exp(chooser.uniform(0, 9)));
      const prob = repeated[i % 4] ?? Math.exp(chooser.uniform(-9, Math.log(0.5)));
      if (size * prob >= 30) continue;
      let quantile = -1;
      for (let u = twin.real(); u > 0;) u -= Math.exp(log_density.binomial(++quantile, size, prob));
      const drawn = rng.binomial(size, prob);
      if (drawn !== quantile) expect.fail(`Binomial(${size}, ${prob}): ${drawn} for ${quantile}`);
    }
  });
});

describe("edges", () => {
  test("a certain result takes no draw", () => {
    const rng = rng_create({ seed: 1 });
    const before = rng.state();
    expect([rng.binomial(0, 0.3), rng.binomial(9, 0), rng.binomial(9, 1)]).toEqual([0, 0, 9]);
    expect([rng.poisson(0), rng.gamma_scale(0, 1)]).toEqual([0, 0]);
    expect(rng.negative_binomial_prob(2, 1)).toBe(0);
    expect([rng.hypergeometric(4, 0, 3), rng.hypergeometric(4, 5, 9)]).toEqual([3, 4]);
    expect(rng.state()).toEqual(before);
  });

  test("a size that arithmetic left off a whole number is rounded", () => {
    const rng = rng_create({ seed: 1 });
    const sizes = [2.9999999999, 3.4, -1e-12, -0];
    expect(sizes.map((size) => rng.binomial(size, 1))).toEqual([3, 3, 0, 0]);
  });

  test("a deterministic stream gives unrounded means, and takes no draw", () => {
    const rng = rng_create({ seed: 1, deterministic: true });
    const before = rng.state();
    const means = {
      uniform: [[2, 5], 3.5],
      normal: [[2, 5], 2],
      log_normal: [[1, 2], Math.exp(3)],
      exponential_rate: [[4], 0.25],
      exponential_mean: [[4], 4],
      gamma_scale: [[3, 2], 6],
      gamma_rate: [[3, 2], 1.5],
      beta: [[1, 3], 0.25],
      binomial: [[10.5, 0.5], 5.25],
      poisson: [[2.5], 2.5],
      hypergeometric: [[3, 9, 2], 0.5],
      negative_binomial_mu: [[3, 2.5], 2.5],
      negative_binomial_prob: [[3, 0.25], 9],
      beta_binomial_ab: [[10, 1, 3], 2.5],
      beta_binomial_prob: [[10, 0.25, 0.1], 2.5],
    };
    expect(Object.keys(means).sort()).toEqual(Object.keys(log_density).sort());
    for (const [name, [parameters, mean]] of Object.entries(means)) {
      expect(rng[name](...parameters), name).toBeCloseTo(mean, 12);
    }
    expect(rng.state()).toEqual(before);
    expect(rng.real()).not.toBe(rng.real());
  });

  test.each([
    ["binomial", [-1, 0.5], /'size' of the binomial distribution .* but is -1/],
    ["binomial", [5, 1.1], /'prob' .* from 0 to 1, but is 1.1/],
    ["binomial", [5, NaN], /'prob' .* but is NaN/],
    ["binomial", [Infinity, 0.5], /'size'/],
    ["binomial", ["5", 0.5], /'size' .* but is "5"/],
    ["binomial", [5, null], /'prob' .* but is null/],
    ["binomial", [5], /'prob' .* but is undefined/],
    ["poisson", [-1], /'lambda'/],
    ["poisson", [Infinity], /'lambda'/],
    ["uniform", [2, 1], /'max' .* at least 'min' \(2\)/],
    ["normal", [0, -1], /'sd'/],
    ["log_normal", [NaN, 1], /'meanlog'/],
    ["exponential_rate", [0], /'rate'/],
    ["exponential_mean", [-1], /'mean'/],
    ["gamma_scale", [-1, 1], /'shape'/],
    ["gamma_rate", [1, 0], /'rate'/],
    ["beta", [1, 0], /'b'/],
    ["hypergeometric", [2, 3, 6], /'k' .* at most the number of balls \(5\)/],
    ["negative_binomial_mu", [0, 1], /'size'/],
    ["negative_binomial_prob", [1, 0], /'prob'/],
    ["beta_binomial_ab", [5, 0, 1], /'a'/],
    ["beta_binomial_prob", [5, 0.5, 1], /'rho'/],
  ])("%s %o is refused, as a draw, a mean and a density", (name, parameters, message) => {
    expect(() => rng_create()[name](...parameters)).toThrow(message);
    expect(() => rng_create({ deterministic: true })[name](...parameters)).toThrow(message);
    expect(() => log_density[name](1, ...parameters)).toThrow(message);
  });

  test.each(Object.keys(log_density))(
    "%s never hangs or gives NaN, whatever it is given",
    (name) => {
      const extremes = [0, 5e-324, 1e-300, 1e-17, 0.5, 1 - 2 ** -53, 1, 30, 2 ** 31, 2 ** 53 - 1];
      const value = fc.oneof(fc.constantFrom(...extremes, 1e300, Number.MAX_VALUE), fc.double());
      const count = log_density[name].length - 1;
      const rng = rng_create({ seed: 6 });
      const outcome = (compute) => {
        try {
          return compute();
        } catch (error) {
          if (error.name !== "ArgumentError") throw error;
        }
      };
      const parameters = fc.array(value, { minLength: count, maxLength: count });
      const property = fc.property(value, parameters, (x, given) => {
        if (Number.isNaN(outcome(() => rng[name](...given)))) throw new Error("The draw is NaN.");
        return !Number.isNaN(outcome(() => log_density[name](x, ...given)));
      });
      fc.assert(property, { seed: 1, numRuns: 2000 });
    },
  );
});
