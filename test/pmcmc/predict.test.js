import {
  dust_filter_create,
  dust_model,
  pmcmc,
  pmcmc_parameter,
  pmcmc_parameters,
  pmcmc_predict,
  pmcmc_sample,
} from "byre";
import { expect, test } from "vitest";
import { sirFilter, sirPars } from "./examples.js";

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);
const fitSir = (control) =>
  pmcmc(sirPars(), sirFilter(), { control: { n_steps: 20, seed: 1, ...control } });
const fit = await fitSir({ save_trajectories: ["I", "cases_inc", "cases_cumul"] });

// It starts somewhere at random and then drifts at a known speed.
const drift = dust_model({
  pars: { speed: 0 },
  state: ["x"],
  data: ["y"],
  initial: ({ next, rng }) => void (next.x = rng.normal()),
  update: ({ next, pars, dt }) => void (next.x += pars.speed * dt),
  compare_data: ({ state }) => -(state.x ** 2) / 1e4,
});

function fitDrift(data, transform) {
  const pars = pmcmc_parameters([pmcmc_parameter("speed", 0, { min: -1, max: 1 })], [1], {
    transform,
  });
  const filter = dust_filter_create(drift, 0, data, { n_particles: 2, dt: 0.5 });
  return pmcmc(pars, filter, { control: { n_steps: 20, seed: 1, save_trajectories: true } });
}

test("each sample goes on from its own state, with its own parameters, in every group", async () => {
  const data = ["a", "b"].map((group) => ({ time: 3, y: 0, group }));
  const many = pmcmc_sample(
    await fitDrift(data, ({ speed }) => [{ speed }, { speed: 2 * speed }]),
    600,
    { seed: 1 },
  );
  const { state, time, predicted } = await pmcmc_predict(many, [3, 3.5, 13]);
  expect([state.shape, time, predicted]).toEqual([
    [1, 600, 2, 3],
    [3, 3.5, 13],
    [true, true, true],
  ]);
  many.draws("speed").forEach((speed, i) => {
    expect(state.get(0, i, "a", 0)).toBe(many.state.get(0, i, "a"));
    expect(state.get(0, i, "b", 2)).toBeCloseTo(many.state.get(0, i, "b") + 20 * speed, 10);
  });
});

test("predicting 26 times after 101 saved ones gives 126, of which 25 are forecasts", async () => {
  const long = await fitDrift(range(1, 101).map((time) => ({ time, y: 0 })));
  const { state, time, predicted } = await pmcmc_predict(long, range(101, 126), {
    prepend_trajectories: true,
  });
  expect(time).toEqual(range(1, 126));
  expect(predicted).toEqual(time.map((t) => t > 101));
  const { speed } = long.theta(19);
  for (let t = 1; t < 126; t++)
    expect(state.get(0, 19, t) - state.get(0, 19, t - 1)).toBeCloseTo(speed, 10);
});

test("a seed decides a forecast on any number of threads, and samples draw independently", async () => {
  const same = pmcmc_sample(fit, 1030, { burnin: 19 });
  const { state } = await pmcmc_predict(same, range(8, 30), { seed: 1 });
  expect(state.labels("state")).toEqual(["I", "cases_inc", "cases_cumul"]);
  expect((await pmcmc_predict(same, range(8, 30), { seed: 1, n_threads: 2 })).state.data).toEqual(
    state.data,
  );
  const paths = range(0, 1029).map((i) =>
    range(0, 22)
      .map((t) => state.get(0, i, t))
      .join(),
  );
  expect(new Set(paths).size).toBe(1030);
});

test("a scenario changes the forecast's parameters", async () => {
  const scenario = (pars) => ({ ...pars, beta: 0 });
  const { state } = await pmcmc_predict(fit, [8, 20], { scenario, index_state: ["S"] });
  for (let i = 0; i < 20; i++) expect(state.get("S", i, 1)).toBe(fit.state.get("S", i));
});

test.each([
  [/starting at the last time of the data \(8\)/, () => pmcmc_predict(fit, [9, 10])],
  [/two or more times/, () => pmcmc_predict(fit, [8])],
  [/strictly increasing/, () => pmcmc_predict(fit, [8, 10, 9])],
  [/times\[1\]/, () => pmcmc_predict(fit, [8, 8.5])],
  [/saved no state/, async () => pmcmc_predict(await fitSir({ save_state: false }), [8, 9])],
  [
    /no trajectories to prepend/,
    async () => pmcmc_predict(await fitSir(), [8, 9], { prepend_trajectories: true }),
  ],
  [
    /Leave out 'index_state'/,
    () => pmcmc_predict(fit, [8, 9], { prepend_trajectories: true, index_state: ["S"] }),
  ],
])("refuses with %s", async (message, attempt) => {
  await expect(attempt()).rejects.toThrow(message);
});
