import { readFileSync } from "node:fs";
import { cowflu_fixed_inputs, cowflu_inputs } from "byre";
import { herd_indices_in_region, herd_stats, region_stats } from "byre";
import { describe, expect, test } from "vitest";
import { portableNamed } from "#lib/base/portable.js";
import { unpack } from "#lib/capture/unpack.js";
import { toy } from "./support.js";

const inputs = cowflu_fixed_inputs(toy.fixed);
const sizes = toy.fixed.n_cows_per_herd;
const rows = toy.fixed.movement_matrix;

describe("cowflu_fixed_inputs", () => {
  test("has the original's defaults", () => {
    const one = { p_region_export: [0.1], p_cow_export: [0.1], movement_matrix: [[1]] };
    const herds = { n_herds_per_region: [27_000], n_cows_per_herd: new Int32Array(27_000).fill(9) };
    expect(cowflu_fixed_inputs({ ...one, ...herds })).toMatchObject({
      ...{ start_herd: 26940, start_count: 5, time_test: 136, n_test: 30, seed_time: [] },
      ...{ condition_on_export: true, export_prob_depends_on_size: false },
      ...{ likelihood_choice: "incidence", outbreak_detection_proportion_only: false },
      ...{ proportion_scaling: 10, N_scaling: 0.7, strength_scaling: 0.95, I_scaling: 150 },
    });
  });

  test("keeps a frozen copy, which can be spread into a variant", () => {
    const given = [...sizes];
    const made = cowflu_fixed_inputs({ ...toy.fixed, n_cows_per_herd: given });
    given[0] = 1;
    expect(() => (made.n_cows_per_herd[0] = 1)).toThrow(TypeError);
    expect({ ...cowflu_fixed_inputs({ ...made, n_test: 60 }) }).toEqual({ ...inputs, n_test: 60 });
  });

  test("allows rows that are within 1e-8 of 1, and idle cows where no loop can follow", () => {
    const movement_matrix = rows.with(0, [0.6 + 5e-9, 0.2, 0.2]);
    const idle = { p_cow_export: [0, 0, 0], condition_on_export: false };
    expect(cowflu_fixed_inputs({ ...toy.fixed, movement_matrix, ...idle }).n_herds).toBe(21);
  });

  test.each([
    [{ n_herds_per_region: [3, 7, 11.5] }, /n_herds_per_region\[2\].*whole number.*11.5/],
    [{ n_herds_per_region: [3, -7, 11] }, /n_herds_per_region\[1\].*-7/],
    [{ n_herds_per_region: [] }, /at least one herd/],
    [{ n_herds_per_region: undefined }, /n_herds_per_region.*array of numbers/],
    [{ n_cows_per_herd: sizes.slice(1) }, /n_cows_per_herd.*length 21.*length 20/],
    [{ n_cows_per_herd: sizes.with(2, NaN) }, /n_cows_per_herd\[2\].*NaN/],
    [{ n_cows_per_herd: sizes.with(2, -1) }, /n_cows_per_herd\[2\].*-1/],
    [{ n_cows_per_herd: sizes.with(2, 0.5) }, /n_cows_per_herd\[2\].*0.5/],
    [{ n_cows_per_herd: sizes.with(2, 3e6) }, /n_cows_per_herd\[2\].*to 2097151/],
    [{ n_herds_per_region: [600, 0, 0], n_cows_per_herd: Array(600).fill(2e6) }, /limit is 1000/],
    [{ p_region_export: [0.5, 0.5] }, /p_region_export.*length 3/],
    [{ p_region_export: [0.5, 1.5, 0.5] }, /p_region_export\[1\].*from 0 to 1/],
    [{ p_cow_export: [0.5, "0.5", 0.5] }, /p_cow_export\[1\]/],
    [{ p_cow_export: [0.5, 0, 0.5] }, /p_cow_export\[1\].*condition_on_export/],
    [{ movement_matrix: rows.flat() }, /3 by 3 matrix/],
    [{ movement_matrix: rows.with(1, [0.5, 0.5]) }, /movement_matrix\[1\].*length 3/],
    [{ movement_matrix: rows.with(1, [1.5, -0.5, 0]) }, /movement_matrix\[1\]\[1\]/],
    [{ movement_matrix: [[1, 1, 0], rows[1], [0, 0, 1 - 2e-8]] }, /\[0\] sums to 2, .*\[2\] sums/],
    [{ start_herd: 0 }, /start_herd.*from 1 to 21/],
    [{ start_herd: undefined }, /start_herd.*from 1 to 21.*26940/],
    [{ n_cows_per_herd: sizes.with(4, 0) }, /start_herd.*has cows/],
    [{ start_count: 0 }, /start_count.*from 1 to 1000/],
    [{ start_count: 1001 }, /start_count.*from 1 to 1000/],
    [{ time_test: NaN }, /time_test/],
    [{ n_test: 1.5 }, /n_test/],
    [{ condition_on_export: 1 }, /condition_on_export.*true or false/],
    [{ likelihood_choice: "survivel" }, /Did you mean 'survival'/],
    [{ seed_time: [1, 2], seed_herd: [1], seed_amount: [1, 1] }, /seed_herd.*length 2/],
    [{ seed_time: [1], seed_herd: [1] }, /seed_amount.*length 1/],
    [{ seed_time: [1], seed_herd: [22], seed_amount: [1] }, /seed_herd\[0\].*from 1 to 21/],
    [{ seed_time: [1], seed_herd: [1], seed_amount: [-1] }, /seed_amount\[0\]/],
    [{ N_scaling: 0 }, /N_scaling.*above 0/],
    [{ states: ["A", "A", "B"] }, /3 different names/],
    [{ time_tests: 3 }, /Did you mean 'time_test'/],
  ])("refuses bad input %#", (change, message) => {
    expect(() => cowflu_fixed_inputs({ ...toy.fixed, ...change })).toThrow(message);
  });
});

describe("cowflu_inputs", () => {
  test("shares its inputs, and has no births by default", () => {
    const pars = cowflu_inputs({ ...toy.pars, asc_rate: [0.1, 0.2, 0.3], inputs });
    expect(pars.inputs).toBe(inputs);
    expect(pars).toMatchObject({ mu: 0, asc_rate: [0.1, 0.2, 0.3] });
  });

  test.each([
    [{ alpha: -0.1 }, /'alpha'.*at least 0/],
    [{ beta: NaN }, /'beta'.*NaN/],
    [{ gamma: Infinity }, /'gamma'.*finite/],
    [{ sigma: undefined }, /'sigma'.*undefined/],
    [{ mu: -1 }, /'mu'/],
    [{ dispersion: 0 }, /'dispersion'.*above 0/],
    [{ asc_rate: [1, 1] }, /'asc_rate'.*length 3/],
    [{ asc_rate: [1, -1, 1] }, /asc_rate\[1\]/],
    [{ I_scaling: -1 }, /I_scaling/],
    [{ inputs: toy.fixed }, /'inputs'.*cowflu_fixed_inputs/],
    [{ betta: 1 }, /Did you mean 'beta'/],
  ])("refuses %j", (change, message) => {
    expect(() => cowflu_inputs({ ...toy.pars, inputs, ...change })).toThrow(message);
  });
});

describe("stored parameters", () => {
  test("of format 1 open whole", async () => {
    const value = await unpack(readFileSync(new URL("fixtures/pars-1.bin", import.meta.url)));
    const fixed = cowflu_fixed_inputs({ ...toy.fixed, states: ["A", "B", "C"] });
    expect(value).toStrictEqual(cowflu_inputs({ ...toy.pars, N_scaling: 2, inputs: fixed }));
  });

  test.each(["cowflu_inputs", "cowflu_fixed_inputs"])("of a newer %s are refused", (name) => {
    expect(() => portableNamed(name).load({ version: 2 })).toThrow(/format 2.*Upgrade byre/);
  });
});

describe("look-ups", () => {
  const data = {
    states: ["NEW YORK", "EMPTY", "TEXAS"],
    n_herds_per_region: [2, 0, 4],
    n_cows_per_herd: [5, 7, 10, 1, 100, 29],
  };

  test("go from a herd to its region, and back", () => {
    expect(herd_stats(3, data)).toEqual({ herd: 3, region: 2, state: "TEXAS", n_cows: 10 });
    expect(herd_stats(5, inputs)).toEqual({ herd: 5, region: 1, state: null, n_cows: 1000 });
    expect(herd_indices_in_region(" new york", data)).toEqual([1, 2]);
    expect(herd_indices_in_region(1, data)).toEqual([]);
  });

  test("summarise a region", () => {
    expect(region_stats("Texas", data)).toEqual({
      ...{ region: 2, state: "TEXAS", n_herds: 4, n_cows: 140, mean_size: 35 },
      ...{ first_herd: 3, last_herd: 6, smallest_herd: 4, largest_herd: 5, typical_herd: 6 },
    });
    expect(region_stats(1, data)).toMatchObject({ n_herds: 0, mean_size: null, first_herd: null });
  });

  test("name what they cannot find", () => {
    expect(() => herd_stats(7, data)).toThrow(/'herd'.*from 1 to 6/);
    expect(() => region_stats(3, data)).toThrow(/'region'.*from 0 to 2/);
    expect(() => region_stats("Texsa", data)).toThrow(/'Texsa'.*Did you mean 'TEXAS'/);
    expect(() => region_stats("Texas", inputs)).toThrow(/no 'states'/);
    expect(() => herd_stats(1)).toThrow(/'data'/);
  });
});
