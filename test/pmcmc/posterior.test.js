import { dust_example, dust_filter_create, pmcmc, pmcmc_parameter, pmcmc_parameters } from "byre";
import { expect, test } from "vitest";
import { likelihoodOf, mean, SIR, sirPars } from "./examples.js";

const unit = { min: 0, max: 1 };

function gapsInSds(fit) {
  const { mean, sd } = SIR.posterior;
  return fit
    .summary()
    .objects()
    .map((row) => Math.abs(row.mean - mean[row.name]) / sd[row.name]);
}

/** The posterior does not depend on the particle count, so this uses the one that costs least. */
function sirFit(pars, control) {
  const filter = dust_filter_create(dust_example("sir"), 0, SIR.data, {
    n_particles: 50,
    dt: SIR.dt,
  });
  return pmcmc(pars, filter, { control: { seed: 1, ...control }, initial: [0.23, 0.08] });
}

test("the SIR posterior is the one that monty finds", async () => {
  const fit = await sirFit(sirPars(), { n_steps: 2400 });
  expect(Math.max(...gapsInSds(fit))).toBeLessThan(0.25);
  for (const { name, sd } of fit.summary()) {
    expect(Math.abs(sd / SIR.posterior.sd[name] - 1)).toBeLessThan(0.2);
  }
});

test("that comparison rejects a wrong model", async () => {
  const wrong = sirPars({ transform: ({ beta, gamma }) => ({ beta, gamma: 1.3 * gamma }) });
  expect(
    Math.max(...gapsInSds(await sirFit(wrong, { n_steps: 150, n_burnin: 50 }))),
  ).toBeGreaterThan(0.25);
});

test("prior and likelihood both count, however noisy the likelihood's estimate", async () => {
  // A Normal(0, 1) prior and one observation of 2 with variance 1 give Normal(1, 1/2). The noise
  // grows with x and has mean 1, which only a chain that holds on to its estimate is blind to.
  const density = ({ x }, rng) => {
    const sd = Math.min(1.2, Math.abs(x));
    return -((x - 2) ** 2) / 2 + rng.normal((-sd * sd) / 2, sd);
  };
  const pars = pmcmc_parameters([pmcmc_parameter("x", 0, { prior: (x) => (-x * x) / 2 })], [2]);
  const filter = likelihoodOf(["x"], density, { noisy: true });
  const run = async (rerun_every) => {
    const fit = await pmcmc(pars, filter, { control: { n_steps: 15_000, seed: 1, rerun_every } });
    return fit.summary().object(0);
  };
  const exact = await run(Infinity);
  expect(Math.abs(exact.mean - 1)).toBeLessThan(0.06);
  expect(Math.abs(exact.sd - Math.SQRT1_2)).toBeLessThan(0.05);
  expect((await run(1)).sd - Math.SQRT1_2).toBeGreaterThan(0.05);
});

test("correlated steps that are reflected at the bounds leave a flat posterior flat", async () => {
  const pars = pmcmc_parameters(
    [pmcmc_parameter("a", 0.5, unit), pmcmc_parameter("b", 0.5, unit)],
    [
      [0.1, 0.09],
      [0.09, 0.1],
    ],
  );
  const fit = await pmcmc(
    pars,
    likelihoodOf(["a", "b"], () => 0),
    { control: { n_steps: 15_000, seed: 1 } },
  );
  // Taking such steps as symmetric gives a correlation of about 0.7.
  const [[va, covariance], [, vb]] = fit.vcv();
  expect(Math.abs(covariance / Math.sqrt(va * vb))).toBeLessThan(0.12);
  expect(va).toBeCloseTo(1 / 12, 2);
});

test("an integer's last values get their due share", async () => {
  const pars = pmcmc_parameters([pmcmc_parameter("k", 1, { min: 1, max: 4, integer: true })], [2]);
  const filter = likelihoodOf(["k"], ({ k }) => Math.log(k));
  const draws = (await pmcmc(pars, filter, { control: { n_steps: 10_000, seed: 1 } })).draws("k");
  for (const k of [1, 2, 3, 4]) {
    expect(Math.abs(mean(draws.map((x) => x === k)) - k / 10)).toBeLessThan(0.03);
  }
});
