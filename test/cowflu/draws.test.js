// The step's own samplers, each against its exact probabilities.
import { dbinom, rng_create } from "byre";
import { beforeEach, expect, test } from "vitest";
import { aliasBits, aliasTable } from "#lib/cowflu/draws/alias.js";
import { drawWithHazards } from "#lib/cowflu/draws/binomial.js";
import { fillWords, seedBits, word } from "#lib/cowflu/draws/bits.js";
import { Geometric } from "#lib/cowflu/draws/geometric.js";
import { binomialLaw, chanceOf, differenceLaw } from "#lib/cowflu/draws/laws.js";
import { OneLaw } from "#lib/cowflu/draws/one-law.js";
import { Tables } from "#lib/cowflu/draws/tables.js";
import { range, sum } from "./support.js";

const DRAWS = 100_000;
const reseed = () => seedBits(rng_create({ seed: 1 }));
const filled = (value) => new Int32Array(DRAWS).fill(value);

beforeEach(reseed);

/** Kolmogorov's statistic, which passes 2.5 by chance less than once in 100,000 times. */
function distance(draws, mass, least = 0) {
  const sorted = draws.toSorted();
  let [worst, below, expected] = [0, 0, 0];
  for (let k = Math.min(least, sorted[0]); k <= sorted.at(-1); k++) {
    while (sorted[below] <= k) below++;
    expected += mass(k);
    if (sorted[below - 1] === k && !(mass(k) > 1e-12)) return Infinity;
    worst = Math.max(worst, Math.abs(below / draws.length - expected));
  }
  return worst * Math.sqrt(draws.length);
}

const TRIALS = [0, 1, 2, 63, 64, 65, 700, 4096, 4159, 4160, 9000];

test("the statistic notices a chance that is 1% out", () => {
  const draws = filled(63);
  new OneLaw(binomialLaw(0.505)).drawAll(draws, DRAWS);
  expect(distance(draws, (k) => dbinom(k, 63, 0.5))).toBeGreaterThan(2.5);
});

test("a batch of words is the same as single ones", () => {
  const batch = new Int32Array(100);
  fillWords(batch, 99);
  batch[99] = word();
  reseed();
  expect(batch.map(word)).toEqual(batch);
});

test("an alias table holds its weights to 32 bits, and never gives one of 0", () => {
  const weights = [0.3, 0, 1e-7, 5, 0.02, 0, 1];
  const cells = aliasTable(weights);
  const bits = aliasBits(cells);
  const words = Array(cells.length).fill(0);
  cells.forEach((cell, column) => {
    words[column] += cell >>> bits;
    words[cell & (cells.length - 1)] += 2 ** (32 - bits) - (cell >>> bits);
  });
  words.forEach((count, i) => {
    const expected = (2 ** 32 * (weights[i] ?? 0)) / sum(weights);
    expect(Math.abs(count - expected)).toBeLessThanOrEqual(expected === 0 ? 0 : 4);
  });
});

test.each([0, 0.005, 0.3, 0.97, 1])("tabulated binomials of chance %s", (chance) => {
  const tables = new Tables([binomialLaw(0.5), binomialLaw(chance)]);
  const oneLaw = new OneLaw(binomialLaw(chance));
  for (const n of TRIALS) {
    const samples = [filled(n), filled(n), filled(n).map(() => tables.draw(1, n))];
    oneLaw.drawAll(samples[0], DRAWS);
    tables.drawAll(filled(1), samples[1], DRAWS);
    for (const draws of samples) {
      expect(
        distance(draws, (k) => dbinom(k, n, chance)),
        `${n} trials`,
      ).toBeLessThan(2.5);
    }
  }
});

test.each([1, 5, 63])("a binomial of %i trials that is not zero", (n) => {
  const tables = new Tables([binomialLaw(0.04, 1)]);
  const draws = filled(0).map(() => tables.draw(0, n));
  const mass = (k) => (k === 0 ? 0 : dbinom(k, n, 0.04) / (1 - 0.96 ** n));
  expect(distance(draws, mass)).toBeLessThan(2.5);
});

test.each([0, 1, 63, 200])("births less deaths among %i cows", (n) => {
  const draws = filled(n);
  new OneLaw(differenceLaw(binomialLaw(0.1))).drawAll(draws, DRAWS);
  const each = range(0, n).map((k) => dbinom(k, n, 0.1));
  const mass = (net) => sum(each.map((p, deaths) => p * (each[deaths + net] ?? 0)));
  expect(distance(draws, mass, -n)).toBeLessThan(2.5);
});

test.each([0, 1e-5, 0.0035, 0.031, 0.5, 0.51, 3, 31, 1e100])("binomials of hazard %s", (hazard) => {
  for (const n of TRIALS) {
    const draws = filled(n);
    drawWithHazards(draws, new Float64Array(DRAWS).fill(hazard), DRAWS);
    const mass = (k) => dbinom(k, n, chanceOf(hazard));
    expect(distance(draws, mass), `${n} trials`).toBeLessThan(2.5);
  }
});

test.each([0.003, 0.3, 1])("gaps between successes of chance %s", (chance) => {
  const gaps = new Geometric(chance);
  const draws = filled(0).map(() => gaps.draw(1e6));
  expect(distance(draws, (k) => chance * (1 - chance) ** k)).toBeLessThan(2.5);
  expect(new Geometric(0).draw(1000)).toBeGreaterThanOrEqual(1000);
});
