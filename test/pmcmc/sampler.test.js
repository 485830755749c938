import * as aq from "arquero";
import {
  dust_example,
  dust_filter_create,
  dust_likelihood_rng_state,
  dust_model,
  dust_unfilter_create,
  dust_unpack_state,
  log_density,
  pmcmc,
  pmcmc_control,
  pmcmc_parameter,
  pmcmc_parameters,
  pmcmc_partial,
  set_seed,
} from "byre";
import { describe, expect, test } from "vitest";
import {
  contents,
  likelihoodOf,
  SIR,
  sirFilter,
  sirPars,
  stoppingAfter,
  watching,
} from "./examples.js";

const fitSir = (control, options) =>
  pmcmc(sirPars(), sirFilter(), {
    control: pmcmc_control({ n_steps: 30, seed: 1, ...control }),
    ...options,
  });
const x = (options) => pmcmc_parameters([pmcmc_parameter("x", 0.5, options)], [1]);

async function countRuns(control, pars = x()) {
  let runs = 0;
  const filter = likelihoodOf(["x"], ({ x }) => (runs++, -x * x), { noisy: true });
  await pmcmc(pars, filter, { control: { seed: 1, ...control } });
  return runs;
}

test("a fit has a row for each step of each chain, and the start is not one", async () => {
  const fit = await fitSir({ n_steps: 3, n_chains: 2 });
  expect(fit.pars.columnNames()).toEqual(["chain", "iteration", "beta", "gamma"]);
  expect(fit.pars.array("chain")).toEqual([1, 1, 1, 2, 2, 2]);
  expect(fit.pars.array("iteration")).toEqual([1, 2, 3, 1, 2, 3]);
  expect(fit.state.shape).toEqual([5, 6]);
  expect(fit.trajectories).toBeNull();
  for (const row of fit.probabilities)
    expect(row.log_posterior).toBe(row.log_prior + row.log_likelihood);
});

describe("the seed", () => {
  test("decides the fit, whatever the filter's own seed and threads, and the filter is left alone", async () => {
    const filter = sirFilter({ seed: 99 });
    const before = dust_likelihood_rng_state(filter);
    const other = await pmcmc(sirPars(), filter, {
      control: { n_steps: 30, seed: 1, n_threads_total: 2 },
    });
    expect(contents(other)).toEqual(contents(await fitSir()));
    expect(dust_likelihood_rng_state(filter)).toEqual(before);
    expect((await fitSir({ seed: 2 })).draws("beta")).not.toEqual(other.draws("beta"));
  });

  test("gives each chain its own draws, however many chains there are", async () => {
    const draws = (await fitSir({ n_chains: 3 })).draws("log_likelihood");
    expect(draws.slice(0, 30)).toEqual((await fitSir()).draws("log_likelihood"));
    expect(draws.slice(30, 60)).not.toEqual(draws.slice(0, 30));
  });

  test("is drawn from the default generator if not given, and the fit records it", async () => {
    set_seed(5);
    const [first, second] = [await fitSir({ seed: null }), await fitSir({ seed: null })];
    expect(second.draws("beta")).not.toEqual(first.draws("beta"));
    expect(contents(await fitSir(first.control))).toEqual(contents(first));
    set_seed(5);
    expect(contents(await fitSir({ seed: null }))).toEqual(contents(first));
  });
});

test("burn-in and thinning keep steps of the very same chain", async () => {
  const all = await fitSir({ n_steps: 100, save_state: false });
  const some = await fitSir({
    n_steps: 100,
    n_burnin: 40,
    n_steps_retain: 20,
    save_trajectories: true,
  });
  const steps = Array.from({ length: 20 }, (_, i) => 43 + 3 * i);
  expect(some.pars.objects()).toEqual(steps.map((step) => all.pars.object(step - 1)));

  const beta = all.draws("beta");
  const moves = beta.filter((value, i) => i >= 40 && value !== beta[i - 1]).length;
  expect(some.chains).toEqual([{ chain: 1, n_steps: 100, finished: true, acceptance: moves / 60 }]);
});

test("the filter runs at the start, at each step and at each rerun", async () => {
  expect(await countRuns({ n_steps: 10 })).toBe(11);
  expect(await countRuns({ n_steps: 10, rerun_every: 2 })).toBe(16);
  const reruns = (await countRuns({ n_steps: 2000, rerun_every: 4, rerun_random: true })) - 2001;
  expect(reruns).not.toBe(500);
  expect(Math.abs(reruns - 500)).toBeLessThan(4.5 * Math.sqrt(375));
});

test("a proposal that the prior rules out never reaches the model", async () => {
  expect(await countRuns({ n_steps: 10 }, x({ prior: (x) => (x === 0.5 ? 0 : -Infinity) }))).toBe(
    1,
  );
});

describe("an early exit", () => {
  const counting = (counter, sd) =>
    dust_model({
      pars: { x: 0 },
      state: ["s"],
      data: ["y"],
      initial() {},
      update: () => void counter.steps++,
      compare_data: ({ pars, data }) => log_density.normal(data.y, pars.x, sd),
    });
  const data = Array.from({ length: 30 }, (_, i) => ({ time: i + 1, y: Math.sin(i) }));
  const run = async (filter_early_exit, sd = 0.5) => {
    const counter = { steps: 0 };
    const filter = dust_unfilter_create(counting(counter, sd), 0, data);
    const fit = await pmcmc(x(), filter, { control: { n_steps: 200, seed: 1, filter_early_exit } });
    return { found: contents(fit), ...counter };
  };

  test("saves work and changes no sample", async () => {
    const [full, early] = [await run(false), await run(true)];
    expect(early.found).toEqual(full.found);
    expect(early.steps).toBeLessThan(0.8 * full.steps);
  });

  test("is refused where densities exceed 1", async () => {
    await expect(run(true, 0.1)).rejects.toThrow(
      /would bias this fit.*at time \d+ have a density above 1/,
    );
  });
});

test("saved state and trajectories are one particle's, and change when the chain moves", async () => {
  const fit = await fitSir({ save_trajectories: ["I", "cases_inc", "cases_cumul"], n_chains: 2 });
  const { time, predicted, state: paths } = fit.trajectories;
  expect(paths.shape).toEqual([3, 60, 8]);
  expect(time).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  expect(predicted).not.toContain(true);
  const beta = fit.draws("beta");
  const pathOf = (sample) => time.map((_, t) => paths.get("cases_inc", sample, t));
  for (let sample = 0; sample < 60; sample++) {
    expect(paths.get("I", sample, 7)).toBe(fit.state.get("I", sample));
    expect(pathOf(sample).reduce((a, b) => a + b)).toBe(fit.state.get("cases_cumul", sample));
    if (sample % 30 > 0 && beta[sample] === beta[sample - 1])
      expect(pathOf(sample)).toEqual(pathOf(sample - 1));
  }
  expect(
    new Set(Array.from(beta, (_, sample) => String(pathOf(sample)))).size,
  ).toBeGreaterThanOrEqual(new Set(beta).size);
  expect(dust_unpack_state(fit, fit.state).S.shape).toEqual([60]);
});

test("groups are summed, and saved on their own axis", async () => {
  const rows = ["north", "south"].flatMap((group) =>
    SIR.data.slice(0, 5).map((row) => ({ ...row, group })),
  );
  const pars = sirPars({ transform: (theta) => [theta, { ...theta, N: 5000 }] });
  const control = { n_steps: 4, seed: 1, save_trajectories: true };
  const fit = await pmcmc(pars, dust_unfilter_create(dust_example("sir"), 0, rows), { control });
  expect(fit.trajectories.state.shape).toEqual([5, 4, 2, 5]);
  expect(fit.state.get("S", 3, "south")).toBeGreaterThan(4900);
  expect(fit.trajectories.state.get("S", 3, "north", 4)).toBe(fit.state.get("S", 3, "north"));

  const alone = dust_unfilter_create(dust_example("sir"), 0, SIR.data.slice(0, 5));
  const [north, south] = await Promise.all(
    pars.model(fit.theta(3)).map((each) => alone.copy().run(each)),
  );
  expect(fit.draws("log_likelihood")[3]).toBeCloseTo(north[0] + south[0], 10);
});

test.each([
  [
    [
      { beta: 0.2, gamma: 0.1 },
      { gamma: 0.15, beta: 0.3 },
    ],
  ],
  [
    [
      [0.2, 0.3],
      [0.1, 0.15],
    ],
  ],
  [aq.table({ chain: [1, 2], beta: [0.2, 0.3], gamma: [0.1, 0.15] })],
])("each chain can have its own start (%#)", async (initial) => {
  const pars = pmcmc_parameters(sirPars().parameters, [1e-20, 1e-20]);
  const fit = await pmcmc(pars, sirFilter(), { control: { n_steps: 1, n_chains: 2 }, initial });
  expect(fit.theta(0)).toEqual({ beta: expect.closeTo(0.2), gamma: expect.closeTo(0.1) });
  expect(fit.theta(1)).toEqual({ beta: expect.closeTo(0.3), gamma: expect.closeTo(0.15) });
});

describe("where every particle is impossible", () => {
  const halfLine = likelihoodOf(["x"], ({ x }) => (x > 0 ? -x : -Infinity), { noisy: true });

  test("the proposal is rejected and the chain goes on", async () => {
    const fit = await pmcmc(x(), halfLine, { control: { n_steps: 300, seed: 1 } });
    expect(Math.min(...fit.draws("x"))).toBeGreaterThan(0);
    expect(fit.chains[0].acceptance).toBeGreaterThan(0.3);
  });

  test("a start is explained", async () => {
    const options = { control: { n_steps: 5, n_chains: 2 }, initial: [{ x: 1 }, { x: -1 }] };
    await expect(pmcmc(x(), halfLine, options)).rejects.toThrow(
      /Chain 2 cannot start at x = -1: the likelihood is zero there. No particle .* at time 1\./,
    );
  });

  test("by bad luck, neither a start nor a rerun is lost", async () => {
    const unlucky = likelihoodOf(["x"], ({ x }, rng) => (rng.real() < 0.4 ? -Infinity : -x * x), {
      noisy: true,
    });
    const fit = await pmcmc(x(), unlucky, {
      control: { n_steps: 20, n_chains: 10, seed: 1, rerun_every: 1 },
    });
    expect(fit.draws("log_posterior").every(Number.isFinite)).toBe(true);
  });
});

test("progress gives the steps of all chains, with each one's acceptance and a short trace", async () => {
  const reports = [];
  const fit = await watching(
    (report) => reports.push(report),
    () => fitSir({ n_steps: 500, n_chains: 2 }),
  );
  expect(reports[0]).toMatchObject({ label: "pmcmc", done: 0, total: 1000, finished: false });
  const last = reports.at(-1);
  expect(last).toMatchObject({
    done: 1000,
    finished: true,
    message: expect.stringMatching(/^\d+% accepted$/),
  });
  expect(last.chains.map(({ acceptance }) => acceptance)).toEqual(
    fit.chains.map(({ acceptance }) => acceptance),
  );
  const everyFourth = Array.from(fit.draws("log_posterior").subarray(500)).filter(
    (_, i) => i % 4 === 3,
  );
  expect(last.chains[1].log_posterior.slice(1)).toEqual(everyFourth);

  await watching(expect.unreachable, () => fitSir({ progress: false }));
});

describe("a fit that stops keeps what it has", () => {
  test("when it is interrupted", async () => {
    const { pars, signal } = stoppingAfter(20);
    let last;
    const run = () => pmcmc(pars, sirFilter(), { control: { n_steps: 30, seed: 1 }, signal });
    await expect(watching((report) => (last = report), run)).rejects.toThrow("Stopped by the test");
    expect(last.message).toMatch(/pmcmc_partial\(\)/);

    const partial = await pmcmc_partial();
    expect(partial.warnings()).toContain("Chain 1 stopped before the last step.");
    expect(partial.pars.objects()).toEqual((await fitSir()).pars.objects().slice(0, 19));
    await expect(pmcmc_partial()).rejects.toThrow(/did not stop part-way/);
  });

  test("when the model fails, which names the point", async () => {
    const fragile = likelihoodOf(["x"], ({ x }) => log_density.poisson(1, 3 + x));
    await expect(pmcmc(x(), fragile, { control: { n_steps: 1e5, seed: 1 } })).rejects.toThrow(
      /The model failed at x = -3\.\d+: .*'lambda'/s,
    );
    expect((await pmcmc_partial()).n_samples).toBeGreaterThan(0);
  });
});

const misspelt = pmcmc_parameters([pmcmc_parameter("betta", 0.2)], [1]);
const control = { n_steps: 5 };
const wide = dust_model({
  pars: { x: 0 },
  state: { s: [1e5] },
  data: ["y"],
  initial() {},
  update() {},
  compare_data: () => 0,
});
const wideFilter = dust_filter_create(wide, 0, [{ time: 1, y: 0 }], { n_particles: 1 });

test.each([
  [
    /'pars' must be the result of pmcmc_parameters/,
    () => pmcmc(sirFilter(), sirPars(), { control }),
  ],
  [/'filter' must be the result of dust_filter_create/, () => pmcmc(sirPars(), {}, { control })],
  [/'control' must be the result of pmcmc_control/, () => pmcmc(sirPars(), sirFilter())],
  [/as \{control\}/, () => pmcmc(sirPars(), sirFilter(), pmcmc_control(control))],
  [/no parameter 'betta'. Did you mean 'beta'/, () => pmcmc(misspelt, sirFilter(), { control })],
  [/'gama', which is not a parameter/, () => fitSir({}, { initial: { beta: 0.2, gama: 0.1 } })],
  [
    /holds 1 starts, but n_chains is 2/,
    () => fitSir({ n_chains: 2 }, { initial: [{ beta: 0.2, gamma: 0.1 }] }),
  ],
  [
    /a column for each of 3 chains/,
    () =>
      fitSir(
        { n_chains: 3 },
        {
          initial: [
            [0.2, 0.1],
            [0.2, 0.1],
            [0.2, 0.1],
          ],
        },
      ),
  ],
  [/beta must lie from 0 to 1/, () => fitSir({}, { initial: [2, 0.1] })],
  [/x must be a whole number/, () => pmcmc(x({ integer: true }), wideFilter, { control })],
  [
    /the prior of x is zero there/,
    () => pmcmc(x({ prior: Math.log }), wideFilter, { control, initial: [0] }),
  ],
  [
    /prior of 'x' gives NaN at -/,
    () =>
      pmcmc(
        x({ prior: Math.log }),
        likelihoodOf(["x"], ({ x }) => -9 * x * x),
        { control: { n_steps: 1e4 } },
      ),
  ],
  [
    /cannot start at x = 0.5/,
    () =>
      pmcmc(
        x(),
        likelihoodOf(["x"], () => NaN),
        { control },
      ),
  ],
  [
    /at x = 0.5: .* infinite density/,
    () =>
      pmcmc(
        x(),
        likelihoodOf(["x"], () => Infinity),
        { control },
      ),
  ],
  [/names 'cases', which the model lacks/, () => fitSir({ save_trajectories: ["cases"] })],
  [/during burn-in only, and 'n_burnin' is 0/, () => fitSir({ adaptive_proposal: true })],
  [
    /its own column 'chain'/,
    () => pmcmc(pmcmc_parameters([pmcmc_parameter("chain", 0)], [1]), wideFilter, { control }),
  ],
  [
    /74.5 GiB.*'n_steps_retain', or set 'save_state' to false/,
    () => pmcmc(x(), wideFilter, { control: { n_steps: 1e5 } }),
  ],
])("refuses with %s", async (message, attempt) => {
  await expect(attempt()).rejects.toThrow(message);
});
