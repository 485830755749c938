import { log_density, rng_create } from "byre";
import fc from "fast-check";
import { expect, test } from "vitest";
import { squeeze } from "#lib/random/samplers/squeeze.js";

/** Both ends of each of the table's parts. If it is right at those, it is right between them. */
const ENDS = Array.from({ length: 256 }, (_, i) => [(i + 1e-9) / 256, (i + 1 - 1e-9) / 256]).flat();

function quantiles(n, p) {
  const cumulative = [];
  for (let total = 0; total < 0.9999;) {
    cumulative.push((total += Math.exp(log_density.binomial(cumulative.length, n, p))));
  }
  return (u) => cumulative.findIndex((total) => total >= u);
}

/** Checks each answer that the table has for Binomial(n, p), and gives the share that it has. */
function settled(n, p) {
  squeeze(p, n * p, 0.5);
  const quantile = quantiles(n, p);
  const known = ENDS.filter((u) => squeeze(p, n * p, u) >= 0);
  const wrong = known.filter((u) => squeeze(p, n * p, u) !== quantile(u));
  expect(wrong, `n = ${n}, p = ${p}`).toEqual([]);
  return known.length / ENDS.length;
}

test("the table never differs from the quantile, even at the corners of its cells", () => {
  const within = fc.oneof(fc.constantFrom(0, 1e-12, 1 - 1e-12), fc.double({ min: 0, max: 0.999 }));
  const cell = (count) => fc.tuple(fc.nat(count - 1), within).map(([i, part]) => i + (part || 0));
  const sizes = fc.oneof(fc.integer({ min: 1, max: 60 }), fc.integer({ min: 1, max: 5000 }));
  const byChance = fc.tuple(sizes, cell(65)).map(([n, at]) => [n, at / 128]);
  const byMean = fc
    .tuple(fc.oneof(sizes, fc.maxSafeNat()), cell(960))
    .map(([n, at]) => [n, at / 32 / n]);
  const cases = fc.oneof(byChance, byMean).filter(([n, p]) => p > 0 && p <= 0.5 && n * p < 30);
  const property = fc.property(cases, ([n, p]) => void settled(n, p));
  fc.assert(property, { seed: 1, numRuns: 3000, examples: [[[1, 0.5]], [[59, 0.5]]] });
});

test("it settles most draws of the kind that models make", () => {
  expect(settled(900, 0.003)).toBeGreaterThan(0.85);
  expect(settled(100, 0.025)).toBeGreaterThan(0.85);
  expect(settled(1e7, 2e-6)).toBeGreaterThan(0.7);
});

test("draws are the same while the table is being filled as afterwards", () => {
  const draws = () => {
    const rng = rng_create({ seed: 1 });
    return Array.from({ length: 3000 }, (_, i) => rng.binomial(1 + (i % 70), 0.05 + i / 9000));
  };
  expect(draws()).toEqual(draws());
});
