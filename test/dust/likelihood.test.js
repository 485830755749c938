import {
  dust_filter_create,
  dust_likelihood_last_trajectories,
  dust_likelihood_noise,
  dust_likelihood_rng_state,
  dust_likelihood_run,
  dust_model,
  dust_unfilter_create,
  log_density,
  rng_create,
} from "byre";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { expected, fourRows, mean, range, sd, sir, sirFilter } from "./support.js";

async function replicates(n, filter, pars) {
  const values = [];
  while (values.length < n) values.push(await dust_likelihood_run(filter, pars));
  return values;
}

const surveillance = (n_particles, seed = 1) =>
  sirFilter({ n_particles, dt: expected.dt, seed }, expected.data);

test("the SIR likelihood has dust2's mean and spread, and a wrong model's does not", async () => {
  const { log_likelihood_mean: centre, log_likelihood_sd: spread } = expected;
  const errors = (values) =>
    Math.abs(mean(values) - centre) /
    Math.sqrt(sd(values) ** 2 / values.length + spread ** 2 / expected.replicates);
  const filter = surveillance(expected.n_particles);
  const values = await replicates(50, filter, expected.pars);
  expect(errors(values)).toBeLessThan(4.5);
  const errorOfLogSd = Math.sqrt(1 / (2 * values.length) + 1 / (2 * expected.replicates));
  expect(Math.abs(Math.log(sd(values) / spread))).toBeLessThan(4.5 * errorOfLogSd);
  expect(errors(await replicates(8, filter, { gamma: 0.12 }))).toBeGreaterThan(4.5);
});

/** An autoregression that is observed with normal error, so that Kalman's filter is exact. */
const linear = dust_model({
  pars: { phi: 0.8, error: 1 },
  state: ["x"],
  data: ["y"],
  initial: ({ next, rng }) => void (next.x = rng.normal(0, 1)),
  update: ({ state, next, pars, rng }) => void (next.x = rng.normal(pars.phi * state.x, 0.5)),
  compare_data: ({ state, data, pars }) => log_density.normal(data.y, state.x, pars.error),
});

describe("against Kalman's filter", () => {
  const rng = rng_create({ seed: 1 });
  const ys = range(1, 15).map((time) =>
    time % 6 === 0 ? null : rng.normal(Math.sin(time / 2), 1),
  );
  const data = ys.map((y, i) => ({ time: i + 1, y }));

  function kalman(phi) {
    let [m, v, logLikelihood] = [0, 1, 0];
    const filtered = ys.map((y) => {
      [m, v] = [phi * m, phi * phi * v + 0.25];
      if (y === null) return [m, v];
      logLikelihood -= 0.5 * (Math.log(2 * Math.PI * (v + 1)) + (y - m) ** 2 / (v + 1));
      return ([m, v] = [m + (v / (v + 1)) * (y - m), v / (v + 1)]);
    });
    const smoothed = filtered.reduceRight((later, [m, v]) => {
      const gain = (phi * v) / (phi * phi * v + 0.25);
      return [later.length === 0 ? m : m + gain * (later[0] - phi * m), ...later];
    }, []);
    return { logLikelihood, smoothed };
  }

  test("the likelihood is unbiased, even with few particles", async () => {
    const filter = dust_filter_create(linear, 0, data, { n_particles: 10, seed: 1 });
    const values = await replicates(3000, filter, {});
    const errors = (phi) => {
      const exact = kalman(phi).logLikelihood;
      const ratios = values.map((value) => Math.exp(value - exact));
      return (Math.abs(mean(ratios) - 1) / sd(ratios)) * Math.sqrt(ratios.length);
    };
    expect(errors(0.8)).toBeLessThan(4.5);
    expect(errors(0.9)).toBeGreaterThan(4.5);
  });

  test("many particles give the likelihood, and their paths the smoothed means", async () => {
    const filter = dust_filter_create(linear, 0, data, { n_particles: 40_000, seed: 1 });
    const { logLikelihood, smoothed } = kalman(0.8);
    const value = await dust_likelihood_run(filter, {}, { save_trajectories: true });
    expect(Math.abs(value - logLikelihood)).toBeLessThan(0.06);
    const paths = dust_likelihood_last_trajectories(filter).data;
    smoothed.forEach((exact, i) => {
      const estimate = mean(paths.subarray(40_000 * i, 40_000 * (i + 1)));
      expect(Math.abs(estimate - exact)).toBeLessThan(0.04);
    });
  });
});

describe("the noise of a likelihood", () => {
  test.each([1, 100])("advice from %s particles gives about the noise asked for", async (n) => {
    const filter = surveillance(n);
    const streams = dust_likelihood_rng_state(filter);
    const noise = await dust_likelihood_noise(filter, expected.pars);
    expect(dust_likelihood_rng_state(filter)).toEqual(streams);
    expect(noise.sd).toBe(sd(noise.trials[0].log_likelihood));
    // dust2's spread at 1,000 particles implies this many for a standard deviation of 1.
    const implied = expected.n_particles * expected.log_likelihood_sd ** 2;
    expect(noise.advised_particles / implied).toBeGreaterThan(0.4);
    expect(noise.advised_particles / implied).toBeLessThan(2.5);
    expect(inspect(noise)).toContain(`Use about ${noise.advised_particles} `);
  });

  test("data that no particle comes near is beyond any count in reach", async () => {
    const data = [0, 40, 0].map((y, i) => ({ time: i + 1, y }));
    const filter = dust_filter_create(linear, 0, data, { n_particles: 50, seed: 1 });
    const noise = await dust_likelihood_noise(filter, { error: 0.2 });
    expect(noise.advised_particles).toBeNull();
    expect(noise.advice).toMatch(/No particle count in reach \(up to 100,000\)/);
  });

  test("runs that are impossible lead to more particles, or to the time to look at", async () => {
    const rare = dust_model({
      state: ["x"],
      data: ["y"],
      initial() {},
      update: ({ next, rng }) => void (next.x = rng.real()),
      compare_data: ({ state, data }) => (state.x < data.y ? 1 : -Infinity),
    });
    const noiseAt = (y) => {
      const data = [
        { time: 1, y: 1 },
        { time: 7, y },
      ];
      return dust_likelihood_noise(
        dust_filter_create(rare, 0, data, { n_particles: 2, seed: 1 }),
        {},
      );
    };
    const found = await noiseAt(0.01);
    expect(found.sd).toBe(Infinity);
    expect(found.advised_particles).toBeGreaterThan(300);
    const never = await noiseAt(0);
    expect(never.advised_particles).toBeNull();
    expect(never.advice).toMatch(/every run finds the data impossible.* time 7/);
  });

  test("keeps within 'max_particles', and checks what it is given", async () => {
    const options = { target_sd: 0.01, max_particles: 300, n_replicates: 5 };
    const noise = await dust_likelihood_noise(sirFilter(), {}, options);
    expect([noise.advised_particles, noise.trials.length]).toEqual([null, 1]);
    const measure = (filter, given) => expect(dust_likelihood_noise(filter, {}, given)).rejects;
    await measure(sirFilter(), { n_replicates: 1 }).toThrow(/'n_replicates'/);
    await measure(sirFilter(), { signal: AbortSignal.abort() }).toThrow(/aborted/);
    await measure(dust_unfilter_create(sir, 0, fourRows)).toThrow(/no noise/);
  });
});
