import { log_density } from "byre";
import { expect, test } from "vitest";
import { fromR } from "./support.js";

test.each(fromR("densities"))("$name $parameters agrees with R", ({ name, parameters, x, log }) => {
  x.forEach((value, i) => {
    const ours = log_density[name](value, ...parameters);
    const error = ours === log[i] ? 0 : Math.abs(ours - log[i]) / Math.max(1, Math.abs(log[i]));
    expect(error, `at ${value}: ${ours} for ${log[i]}`).toBeLessThan(1e-11);
  });
});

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
