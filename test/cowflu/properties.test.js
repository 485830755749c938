import {
  dust_system_run_to_time,
  dust_system_set_state,
  dust_system_state,
  rng_create,
} from "byre";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Oracle } from "./oracle.js";
import { parsOf, runLibrary, runOracle, started, sum } from "./support.js";

const listOf = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const chance = fc.constantFrom(0.02, 0.3, 0.9, 1);
const rate = fc.constantFrom(0, 0.1, 1, 4, 1e3, 1e300);
const herdSize = fc.constantFrom(0, 1, 2, 17, 63, 64, 65, 900, 4200, 60_000);

/** Small populations with every option in play, at the edges of what is allowed. */
const scenarios = (mu) =>
  fc
    .array(fc.constantFrom(0, 1, 2, 5, 16, 17, 40), { maxLength: 3 })
    .map((others) => [3, ...others])
    .chain((herds) =>
      fc.record({
        dt: fc.constantFrom(0.25, 1),
        times: fc.constant([0, 1, 2, 6]),
        fixed: fc.record({
          n_herds_per_region: fc.constant(herds),
          n_cows_per_herd: listOf(herdSize, sum(herds) - 1).map((sizes) => [50, ...sizes]),
          p_region_export: listOf(fc.oneof(chance, fc.constant(0)), herds.length),
          p_cow_export: listOf(chance, herds.length),
          movement_matrix: listOf(
            listOf(fc.nat(3), herds.length)
              .filter((row) => sum(row) > 0)
              .map((row) => row.map((weight) => weight / sum(row))),
            herds.length,
          ),
          start_herd: fc.constant(1),
          start_count: fc.integer({ min: 1, max: 50 }),
          time_test: fc.nat(6),
          n_test: fc.nat(40),
          condition_on_export: fc.boolean(),
          export_prob_depends_on_size: fc.boolean(),
          outbreak_detection_proportion_only: fc.boolean(),
          seed_time: listOf(fc.nat(5), 2),
          seed_herd: listOf(fc.integer({ min: 1, max: sum(herds) }), 2),
          seed_amount: listOf(fc.nat(2000), 2),
        }),
        pars: fc.record({
          ...{ alpha: rate, beta: rate, gamma: rate, sigma: rate, asc_rate: rate, mu },
          dispersion: fc.constant(1),
        }),
      }),
    );

const anyScenario = scenarios(fc.constantFrom(0, 0.05, 2));
const holds = (arbitrary, check, numRuns = 100) =>
  fc.assert(fc.asyncProperty(arbitrary, check), { seed: 1, numRuns });

const KINDS = ["S", "E", "I", "R"];
const VARIABLES = [
  ...KINDS.flatMap((kind) => [`${kind}_herd`, `${kind}_region`]),
  ...["outbreak_herd", "outbreak_region", "infected_herds_region", "probability_test_pass_region"],
];

/** One particle's state at each time, by variable. */
async function history(scenario, run = runLibrary) {
  const runs = await run(scenario, VARIABLES, 1);
  return scenario.times.map((_, time) =>
    Object.fromEntries(VARIABLES.map((name) => [name, Array.from(runs[name][time][0])])),
  );
}

test.each([
  ["the library", runLibrary, 100],
  ["the oracle", runOracle, 40],
])("%s conserves cattle when mu is 0", (_, run, numRuns) => {
  const check = async (scenario) => {
    for (const state of await history(scenario, run)) {
      const cattle = sum(KINDS.flatMap((kind) => state[`${kind}_herd`]));
      expect(cattle).toBe(sum(scenario.fixed.n_cows_per_herd));
    }
  };
  return holds(scenarios(fc.constant(0)), check, numRuns);
});

test("every count is whole and not negative, and a declared herd stays so", () =>
  holds(anyScenario, async (scenario) => {
    const states = await history(scenario);
    states.forEach(({ probability_test_pass_region, ...counts }, time) => {
      const isBad = (count) => !Number.isInteger(count) || count < 0;
      expect(Object.values(counts).flat().filter(isBad)).toEqual([]);
      expect(probability_test_pass_region.every((p) => p >= 0 && p <= 1)).toBe(true);
      const before = states[time - 1]?.outbreak_herd ?? [];
      expect(before.every((flag, herd) => flag <= counts.outbreak_herd[herd])).toBe(true);
    });
    // These are one unit of time apart, so the herds that are newly declared are the difference.
    const [, first, second] = states;
    expect(sum(second.outbreak_region)).toBe(sum(second.outbreak_herd) - sum(first.outbreak_herd));
  }));

test("each summary of a region follows from its herds", () =>
  holds(anyScenario, async (scenario) => {
    const oracle = new Oracle(parsOf(scenario), scenario.dt, rng_create({ seed: 1 }));
    for (const state of await history(scenario)) {
      oracle.herds.forEach((herd, i) => KINDS.forEach((k) => (herd[k] = state[`${k}_herd`][i])));
      for (const name of [...KINDS.map((kind) => `${kind}_region`), "infected_herds_region"]) {
        expect(state[name]).toEqual(oracle.read(name));
      }
      oracle.read("probability_test_pass_region").forEach((p, region) => {
        expect(state.probability_test_pass_region[region]).toBeCloseTo(p, 10);
      });
    }
  }));

test("a particle's future depends on its state and its stream alone", () =>
  holds(anyScenario, async (scenario) => {
    const [unbroken, rebuilt] = [started(scenario), started(scenario)];
    await dust_system_run_to_time(unbroken, 6);
    await dust_system_run_to_time(rebuilt, 2);
    dust_system_set_state(rebuilt, dust_system_state(rebuilt));
    await dust_system_run_to_time(rebuilt, 6);
    expect(dust_system_state(rebuilt).data.join()).toBe(dust_system_state(unbroken).data.join());
  }));
