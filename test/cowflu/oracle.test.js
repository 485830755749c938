// The reference cases are small and mild. These reach each short cut of the fast step, and compare
// it with the oracle herd by herd.
import { expect, test } from "vitest";
import { disagreements, moments } from "./statistics.js";
import { range, runLibrary, runOracle, toy, varied } from "./support.js";

const VARIABLES = [
  ...["S_herd", "E_herd", "I_herd", "R_herd", "outbreak_herd"],
  ...["E_region", "outbreak_region", "infected_herds_region", "probability_test_pass_region"],
];

const cycle = (values, length) => range(0, length - 1).map((i) => values[i % values.length]);

function scenario(n_herds_per_region, n_cows_per_herd, fixed, pars) {
  const herds = { n_herds_per_region, n_cows_per_herd, start_herd: 1 };
  return { ...varied(toy, { ...herds, ...fixed }, pars), dt: 1, times: [1, 4] };
}

const SCENARIOS = {
  "low pressure on many herds": scenario(
    [66, 2, 1],
    cycle([30, 2, 90, 11, 1], 69),
    { p_region_export: [0.05, 0.5, 0.5], start_count: 20 },
    { alpha: 0.25, beta: 1, gamma: 0.8 },
  ),
  "low pressure beside one herd that holds most of the cows": scenario(
    [60, 1, 1],
    [10, 700, ...cycle([4, 9], 60)],
    { p_region_export: [0.02, 0, 0], start_count: 8 },
    { alpha: 0.3, beta: 0.8, gamma: 0.6 },
  ),
  "very large herds": scenario(
    [3, 2, 2],
    [5000, 70_000, 4096, 4160, 64, 63, 9000],
    { start_count: 2500, time_test: 1, n_test: 3 },
    { alpha: 0.5, beta: 3, mu: 0.2, asc_rate: 0.01 },
  ),
  "overwhelming rates": scenario(
    [4, 3, 2],
    cycle([50, 300, 7], 9),
    { start_count: 25, p_cow_export: [1, 0.97, 0.5], p_region_export: [1, 1, 1] },
    { alpha: 0.02, beta: 60, gamma: 3, sigma: 50, asc_rate: 0.3 },
  ),
  "conditioned shipments that are nearly always one cow": scenario(
    [4, 3, 2],
    cycle([12, 100, 3, 63, 64], 9),
    { start_count: 6, p_cow_export: [0.004, 0.02, 0.3], p_region_export: [1, 1, 1], time_test: 2 },
    { alpha: 1, beta: 2, asc_rate: 0.05 },
  ),
  "empty herds and regions, and a herd alone in its region": scenario(
    [1, 0, 4],
    [40, 0, 3, 0, 1],
    { start_count: 15, p_cow_export: [0.3, 0.5, 0.9], condition_on_export: false },
    { beta: 3, mu: 0.4, asc_rate: 0.2 },
  ),
  "more shipments by size than herds to make them": scenario(
    [20, 3, 4],
    cycle([25, 0, 1, 400, 2, 0], 27),
    {
      export_prob_depends_on_size: true,
      p_region_export: [0.6, 1, 1],
      p_cow_export: [0.05, 0.5, 0],
      time_test: 0,
      n_test: 2,
    },
    { beta: 3, asc_rate: [0.5, 0, 2] },
  ),
  "a fitted shape of detection": scenario(
    [3, 2, 2],
    cycle([200, 6000, 20], 7),
    { seed_time: [0, 0, 2], seed_herd: [2, 2, 7], seed_amount: [30, 40, 1000] },
    { beta: 2, N_scaling: 2, strength_scaling: 0.6, I_scaling: 400, asc_rate: 0.4 },
  ),
};

test.each(Object.keys(SCENARIOS))("%s", async (name) => {
  const ours = await runLibrary(SCENARIOS[name], VARIABLES, 3000);
  const theirs = runOracle(SCENARIOS[name], VARIABLES, 3000);
  const found = VARIABLES.flatMap((variable) =>
    SCENARIOS[name].times.flatMap((time, i) =>
      range(0, ours[variable][i][0].length - 1).flatMap((at) => {
        const [a, b] = [ours, theirs].map((runs) => moments(runs[variable][i].map((x) => x[at])));
        return disagreements(`${variable}[${at}] at ${time}`, a, b);
      }),
    ),
  );
  expect(found).toEqual([]);
});
