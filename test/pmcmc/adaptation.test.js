import { Adaptation, defaultIncrement } from "#lib/pmcmc/chain/adaptation.js";
import { adaptive_proposal_control, pmcmc, pmcmc_parameter, pmcmc_parameters } from "byre";
import { expect, test } from "vitest";
import { normalSource } from "./draws.js";
import { likelihoodOf, mean } from "./examples.js";

const identity = [
  [1, 0],
  [0, 1],
];
const adaptation = (options) => new Adaptation(adaptive_proposal_control(options), identity);

test("the defaults are monty's", () => {
  expect(defaultIncrement(2, 0.234)).toBeCloseTo(3.858556, 6);
  expect(adaptation().state.scaling_weight).toBeCloseTo(27.8949, 4);
  expect(adaptation().vcv()[0]).toEqual([expect.closeTo(2.38 ** 2 / 2, 12), 0]);
});

test.each([
  [{ forget_rate: 0.1 }, 100],
  [{ forget_rate: 0.5, forget_end: 301 }, 150],
  [{ forget_rate: 0 }, 0],
])("with %j, the covariance leaves out the first %i of 1000 points", (options, forgotten) => {
  const normal = normalSource("points");
  const points = [];
  const learner = adaptation(options);
  for (let step = 1; step <= 1000; step++) {
    points.push(step > 1 && normal() > 0 ? points.at(-1) : [1e4 + normal(), step / 100 + normal()]);
    learner.update(step, points.at(-1), 0.234);
  }
  const kept = points.slice(forgotten);
  const centre = [0, 1].map((i) => mean(kept.map((point) => point[i])));
  const w = kept.length;
  const expected = identity.map((row, i) =>
    row.map((initial, j) => {
      const scatter =
        w * mean(kept.map((point) => (point[i] - centre[i]) * (point[j] - centre[j])));
      return expect.closeTo(((2.38 ** 2 / 2) * (scatter + 1003 * initial)) / (w + 1003), 8);
    }),
  );
  expect(learner.state.weight).toBe(1000 - forgotten);
  expect(learner.vcv()).toEqual(expected);
});

test.each([
  [{}, Math.exp((3.858556 * 0.766) / Math.sqrt(28.8949))],
  [{ pre_diminish: 1, initial_scaling_weight: 4, scaling_increment: 1 }, Math.exp(0.766 / 2)],
  [{ log_scaling_update: false, initial_scaling_weight: 3 }, 1 + 0.00766 / 2],
  [{ min_scaling: 5 }, 5],
])("with %j, a sure acceptance takes the scaling to %f", (options, scaling) => {
  const learner = adaptation(options);
  learner.update(1, [0, 0], 1);
  expect(learner.state.scaling).toBeCloseTo(scaling, 5);
});

// A ridge: standard deviations 1 and 0.1, with correlation 0.9.
const ridge = ({ a, b }) => -(a * a - 18 * a * b + 100 * b * b) / (2 * 0.19);
const pars = pmcmc_parameters([pmcmc_parameter("a", 0), pmcmc_parameter("b", 0)], [0.01, 0.01]);
const adaptive_proposal = { initial_vcv_weight: 10 };

test("a chain learns the posterior's shape and reaches the target rate", async () => {
  const control = { n_steps: 4000, n_burnin: 1000, seed: 1, adaptive_proposal };
  const fit = await pmcmc(pars, likelihoodOf(["a", "b"], ridge), { control });
  const [[va, covariance], [, vb]] = fit.adaptive[0].vcv;
  expect(covariance / Math.sqrt(va * vb)).toBeGreaterThan(0.8);
  expect(Math.abs(fit.chains[0].acceptance - 0.234)).toBeLessThan(0.04);
  expect(Math.abs(fit.summary().get("sd", 0) - 1)).toBeLessThan(0.15);
});

test("on a noisy likelihood it stops after burn-in, and the steps do not collapse", async () => {
  // This noise allows a rate of 16% at most, so the target of 23.4% is out of reach.
  const filter = likelihoodOf(["a", "b"], (theta, rng) => ridge(theta) + rng.normal(-2, 2), {
    noisy: true,
  });
  const run = (n_steps) =>
    pmcmc(pars, filter, { control: { n_steps, n_burnin: 2000, seed: 1, adaptive_proposal } });
  const [short, long] = [await run(2001), await run(2500)];
  expect(long.adaptive).toEqual(short.adaptive);
  expect(Math.sqrt(long.adaptive[0].vcv[0][0])).toBeGreaterThan(0.5);
});
