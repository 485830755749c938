// The work that is timed, as JSON that both byre and the R original read.
import { cowflu_outbreak_data } from "byre";
import { range, toy, varied } from "../cowflu/support.js";

const START = { alpha: 0.05, beta: 1.45, gamma: 1.4, sigma: 1.5, asc_rate: 0.8 };
const FAST = { alpha: 0.09, beta: 2.9, gamma: 1.9, sigma: 1.9, asc_rate: 0.5 };
const MEDIANS = {
  alpha: 0.063306,
  beta: 1.864455,
  gamma: 1.084139,
  sigma: 1.049645,
  asc_rate: 0.647589,
};
/** A cow stays about four years in a dairy herd. */
const MU = 0.005;

export function cases({ outbreaks, states, ...herds }) {
  const likelihood_choice = "survival";
  const start = {
    fixed: { ...herds, time_test: 19, start_herd: 26940, likelihood_choice },
    pars: { ...START, dispersion: 1 },
    dt: 1,
    times: range(0, 58),
    n_particles: 16,
    n_threads: 1,
  };
  const data = cowflu_outbreak_data(outbreaks, states, { likelihood_choice }).objects();
  const { fixed, pars, dt } = toy;
  return {
    start,
    fast: varied(start, {}, FAST),
    births: varied(start, {}, { mu: MU }),
    bySize: varied(start, { export_prob_depends_on_size: true }),
    toy: { fixed, pars, dt, times: range(0, 75), n_particles: 10_000, n_threads: 1 },
    likelihood: { ...varied(start, {}, MEDIANS), data, n_particles: 320, n_threads: 2 },
  };
}

/** Each herd ten times over. With `share` 0.1 they make as many shipments as before. */
export function tenfold(scenario, share) {
  const { n_herds_per_region, n_cows_per_herd, p_region_export, start_herd } = scenario.fixed;
  return varied(scenario, {
    n_herds_per_region: n_herds_per_region.map((herds) => 10 * herds),
    n_cows_per_herd: n_cows_per_herd.flatMap((cows) => Array(10).fill(cows)),
    p_region_export: p_region_export.map((chance) => share * chance),
    start_herd: 10 * start_herd,
  });
}
