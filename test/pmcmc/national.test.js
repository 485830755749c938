import {
  cowflu_fixed_inputs,
  cowflu_inputs,
  cowflu_outbreak_data,
  cowflu_us_data,
  cows,
  dust_filter_create,
  dust_unpack_state,
  pmcmc,
  pmcmc_parameter,
  pmcmc_parameters,
  pmcmc_predict,
  pmcmc_thin,
} from "byre";
import { expect, test } from "vitest";
import { needPublishedData } from "../support/needs.js";
import { contents, watching } from "./examples.js";

test.skipIf(!needPublishedData())(
  "the national fit runs on the published data, with progress, here and on workers",
  async () => {
    const us = await cowflu_us_data();
    const likelihood_choice = "survival";
    const inputs = cowflu_fixed_inputs({ ...us, time_test: 19, likelihood_choice });
    const data = cowflu_outbreak_data(us.outbreaks, us.states, { likelihood_choice });
    const filter = dust_filter_create(cows(), 0, data, { n_particles: 3, dt: 1 });
    const priors = pmcmc_parameters(
      [
        pmcmc_parameter("alpha", 0.05, { min: 0, max: 0.1 }),
        pmcmc_parameter("beta", 1.45, { min: 0.05, max: 3 }),
        pmcmc_parameter("gamma", 1.4, { min: 0.05, max: 2 }),
        pmcmc_parameter("sigma", 1.5, { min: 0.05, max: 2 }),
        pmcmc_parameter("asc_rate", 0.8, { min: 0, max: 1 }),
      ],
      [0.0015, 0.06, 0.05, 0.05, 0.02],
      { transform: (theta) => cowflu_inputs({ ...theta, dispersion: 1, inputs }) },
    );
    const control = {
      n_steps: 4,
      n_chains: 2,
      seed: 1,
      rerun_every: 200,
      rerun_random: true,
      save_trajectories: ["outbreak_region"],
    };

    const reports = [];
    const fit = await watching(
      (report) => reports.push(report),
      () => pmcmc(priors, filter, { control }),
    );
    expect(reports.at(-1)).toMatchObject({ done: 8, total: 8, finished: true });
    expect(fit.trajectories.state.shape).toEqual([48, 8, 45]);
    for (const logLikelihood of fit.draws("log_likelihood")) {
      // At worst, every state is on the wrong side of its first detection in every week.
      expect(logLikelihood).toBeGreaterThan(48 * 45 * Math.log(1e-6));
      expect(logLikelihood).toBeLessThan(0);
    }
    const { S_region, E_region, I_region, R_region } = dust_unpack_state(fit, fit.state);
    const cattle = [S_region, E_region, I_region, R_region].flatMap(({ data }) => [...data]);
    expect(cattle.reduce((sum, count) => sum + count)).toBe(8 * 9_308_707);

    const onWorkers = await pmcmc(priors, filter, { control: { ...control, n_workers: 2 } });
    const [ours, theirs] = [contents(fit), contents(onWorkers)];
    expect({ ...theirs, state: null }).toEqual({ ...ours, state: null });
    expect(Buffer.from(theirs.state.buffer).equals(Buffer.from(ours.state.buffer))).toBe(true);

    const forecast = await pmcmc_predict(pmcmc_thin(fit, { burnin: 3 }), [58, 59, 60], { seed: 1 });
    expect(forecast.state.shape).toEqual([48, 2, 3]);
  },
);
