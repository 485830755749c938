import { readFileSync } from "node:fs";
import { pmcmc_diagnostics } from "byre";
import { describe, expect, test } from "vitest";
import { DRAWS } from "./draws.js";

const posterior = JSON.parse(readFileSync(new URL("fixtures/posterior.json", import.meta.url)));

describe(`against ${posterior.origin}`, () => {
  test.each(Object.keys(DRAWS))("%s", (name) => {
    const expected = Object.entries(posterior.values[name]).map(([key, value]) => {
      return [key, value === null ? null : expect.closeTo(value, 7)];
    });
    expect(pmcmc_diagnostics(DRAWS[name])).toEqual(Object.fromEntries(expected));
  });
});

test("too few draws, or draws that never change, give null and never NaN", () => {
  const unknown = { rhat: null, ess_bulk: null, ess_tail: null };
  expect(pmcmc_diagnostics([[1, 2, 3]])).toEqual(unknown);
  expect(pmcmc_diagnostics([[]])).toEqual(unknown);
  expect(pmcmc_diagnostics([Array(50).fill(0.1), Array(50).fill(0.1)])).toEqual(unknown);
});

test("chains stuck at different points disagree without limit", () => {
  const { rhat, ess_bulk } = pmcmc_diagnostics([Array(50).fill(0.1), Array(50).fill(0.2)]);
  expect(rhat).toBe(Infinity);
  expect(ess_bulk).toBeLessThan(5);
});

test("the units of a quantity do not matter", () => {
  const tiny = DRAWS.correlated.map((chain) => chain.map((x) => x * 2 ** -70));
  expect(pmcmc_diagnostics(tiny)).toEqual(pmcmc_diagnostics(DRAWS.correlated));
});

test("bad draws are refused", () => {
  expect(() => pmcmc_diagnostics([1, 2, 3])).toThrow(/array of draws for each chain/);
  expect(() => pmcmc_diagnostics([[1, 2], [3]])).toThrow(/of one length/);
  expect(() => pmcmc_diagnostics([[1, NaN]])).toThrow(/chains\[0\]\[1\].*NaN/);
});
