import { readFileSync } from "node:fs";
import { progressSink } from "#lib/base/progress.js";
import {
  dust_example,
  dust_filter_create,
  dust_model,
  dust_unfilter_create,
  pmcmc,
  pmcmc_parameter,
  pmcmc_parameters,
} from "byre";

export const SIR = JSON.parse(
  readFileSync(new URL("../expected/sir-filter.json", import.meta.url)),
);

export function sirPars(options) {
  const bounds = { min: 0, max: 1 };
  return pmcmc_parameters(
    [pmcmc_parameter("beta", 0.2, bounds), pmcmc_parameter("gamma", 0.1, bounds)],
    [
      [8e-4, 6e-4],
      [6e-4, 6e-4],
    ],
    options,
  );
}

/** A filter small enough to run thousands of times in a test. */
export function sirFilter(options, data = SIR.data.slice(0, 8)) {
  return dust_filter_create(dust_example("sir"), 0, data, { n_particles: 16, seed: 1, ...options });
}

/**
 * A likelihood that is `density(pars, rng)` itself, so that the posterior is known. A noisy one has
 * a single particle, whose estimate is as the function gives it.
 */
export function likelihoodOf(names, density, { noisy = false } = {}) {
  const model = dust_model({
    pars: Object.fromEntries(names.map((name) => [name, NaN])),
    state: ["x"],
    data: ["y"],
    initial() {},
    update() {},
    compare_data: ({ pars, rng }) => density(pars, rng),
  });
  const create = noisy ? dust_filter_create : dust_unfilter_create;
  return create(model, 0, [{ time: 1, y: 0 }], { n_particles: 1 });
}

/** All that a fit found, for comparing two runs. */
export function contents(fit) {
  return {
    pars: fit.pars.objects(),
    probabilities: fit.probabilities.objects(),
    chains: fit.chains,
    state: fit.state?.data,
    trajectories: fit.trajectories?.state.data,
    adaptive: fit.adaptive,
  };
}

export function mean(values) {
  return values.reduce((sum, x) => sum + x, 0) / values.length;
}

/** Runs `code`, passing each report of progress to `listener`. */
export function watching(listener, code) {
  return progressSink.run(() => listener, code);
}

/** Parameters that abort the signal given with them once the model has been asked for so often. */
export function stoppingAfter(runs) {
  const controller = new AbortController();
  const transform = (theta) => {
    if (globalThis.runsLeft-- === 0) globalThis.stopFit();
    return theta;
  };
  globalThis.runsLeft = runs;
  globalThis.stopFit = () => controller.abort(new Error("Stopped by the test"));
  return { pars: sirPars({ transform }), signal: controller.signal };
}

/** Settings under which all that a chain carries from step to step matters. */
export const INTRICATE = {
  n_steps: 120,
  n_chains: 3,
  seed: 7,
  n_burnin: 60,
  n_steps_retain: 20,
  rerun_every: 9,
  rerun_random: true,
  adaptive_proposal: { initial_vcv_weight: 5 },
  save_trajectories: ["I", "cases_inc"],
};

export function intricateFit(control, { pars = sirPars(), ...options } = {}) {
  return pmcmc(pars, sirFilter(), { control: { ...INTRICATE, ...control }, ...options });
}
