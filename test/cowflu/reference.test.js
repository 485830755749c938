import { cowflu_us_data, cows, dust_filter_create, dust_likelihood_run } from "byre";
import { cowflu_outbreak_data } from "byre";
import { describe, expect, test } from "vitest";
import { needPublishedData } from "../support/needs.js";
import { disagreements, moments } from "./statistics.js";
import { parsOf, reference, runLibrary, runOracle, sum, varied } from "./support.js";

/** Every way in which `n` runs differ from those of the R original. */
async function compare(run, scenario, n) {
  const { expected, times, n_particles, national } = scenario;
  const runs = await run(scenario, Object.keys(expected), n);
  return Object.entries(expected).flatMap(([name, figures]) =>
    times.flatMap((time, i) => {
      const check = (label, value, mean, sd) =>
        disagreements(`${name} ${label} at ${time}`, moments(runs[name][i].map(value)), {
          n: n_particles,
          mean,
          sd,
        });
      // The nation's values by region are too heavy-tailed to compare.
      const regions = national ? [] : figures.region_mean[i];
      return [
        ...check("in all", sum, figures.total_mean[i], figures.total_sd[i]),
        ...regions.flatMap((mean, r) => check(r, (row) => row[r], mean, figures.region_sd[i][r])),
      ];
    }),
  );
}

describe.each([
  ["toy", 3000, 600],
  ["border-tests", 10_000, 2000],
  ["births-sized-exports", 10_000, 2000],
  ["seeding-proportion", 10_000, 2000],
])("the case %s", (name, ofLibrary, ofOracle) => {
  test("the library matches the original", async () => {
    expect(await compare(runLibrary, reference(name), ofLibrary)).toEqual([]);
  });

  test("the oracle matches the original", async () => {
    expect(await compare(runOracle, reference(name), ofOracle)).toEqual([]);
  });
});

test.each([
  ["gamma and sigma swapped", "toy", {}, { gamma: 0.9, sigma: 0.7 }],
  ["no border tests", "border-tests", { time_test: Infinity }, {}],
  ["unconditioned shipments", "border-tests", { condition_on_export: false }, {}],
  ["no births", "births-sized-exports", {}, { mu: 0 }],
  ["exports not by size", "births-sized-exports", { export_prob_depends_on_size: false }, {}],
  ["the other detection", "seeding-proportion", { outbreak_detection_proportion_only: false }, {}],
])("the comparison rejects a model with %s", async (_, name, fixed, pars) => {
  const wrong = varied(reference(name), fixed, pars);
  expect(await compare(runLibrary, wrong, name === "toy" ? 500 : 2000)).not.toEqual([]);
});

async function logLikelihoods(scenario, replicates) {
  const { data, time_start, n_particles, dt } = scenario;
  const filter = dust_filter_create(cows(), time_start, data, { n_particles, dt, seed: 1 });
  const pars = parsOf(scenario);
  const values = [];
  while (values.length < replicates) values.push(await dust_likelihood_run(filter, pars));
  return moments(values);
}

test.each(["incidence", "survival"])("the %s likelihood matches the original", async (name) => {
  const scenario = reference(`filter-${name}`);
  const { replicates: n, log_likelihood_mean: mean, log_likelihood_sd: sd } = scenario;
  expect(disagreements(name, await logLikelihoods(scenario, 16), { n, mean, sd })).toEqual([]);
  const wrong = await logLikelihoods(varied(scenario, {}, { asc_rate: 0.25 }), 3);
  expect(disagreements(name, wrong, { n, mean, sd })).not.toEqual([]);
});

describe.skipIf(!needPublishedData())("the published herds", () => {
  const national = async () => varied(reference("national"), await cowflu_us_data());

  test("the library matches the original", async () => {
    expect(await compare(runLibrary, await national(), 100)).toEqual([]);
  });

  test("the oracle matches the original", async () => {
    expect(await compare(runOracle, await national(), 3)).toEqual([]);
  });

  test("the survival likelihood matches the original", async () => {
    const survival = { likelihood_choice: "survival" };
    const medians = { alpha: 0.063, beta: 1.86, gamma: 1.08, sigma: 1.05, asc_rate: 0.65 };
    const scenario = varied(await national(), survival, medians);
    const data = cowflu_outbreak_data(scenario.fixed.outbreaks, scenario.fixed.states, survival);
    const ours = await logLikelihoods({ ...scenario, data, time_start: 0, n_particles: 32 }, 6);
    expect(disagreements("survival", ours, { n: 12, mean: -5222, sd: 981 })).toEqual([]);
  });
});
