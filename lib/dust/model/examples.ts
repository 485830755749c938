import { checkChoice } from "../../base/check.js";
import { log_density } from "../../random/log-density.js";
import { dust_model } from "./flat-model.js";

const sir = dust_model({
  name: "sir",
  pars: { N: 1000, I0: 10, beta: 0.2, gamma: 0.1, exp_noise: 1e6 },
  constant: ["N", "exp_noise"],
  state: ["S", "I", "R", "cases_cumul", "cases_inc"],
  data: ["incidence"],
  zero_every: { cases_inc: 1 },

  initial({ next, pars }) {
    next.S = pars.N - pars.I0;
    next.I = pars.I0;
  },

  update({ state, next, pars, rng, dt }) {
    const { S, I, R } = state;
    const infected = rng.binomial(S, 1 - Math.exp(((-pars.beta * I) / pars.N) * dt));
    const recovered = rng.binomial(I, 1 - Math.exp(-pars.gamma * dt));
    next.S = S - infected;
    next.I = I + infected - recovered;
    next.R = R + recovered;
    next.cases_cumul = state.cases_cumul + infected;
    next.cases_inc = state.cases_inc + infected;
  },

  compare_data({ state, data, pars, rng }) {
    // A little noise keeps a particle with no cases from being impossible.
    const expected = state.cases_inc + rng.exponential_rate(pars.exp_noise);
    return log_density.poisson(data.incidence, expected);
  },
});

/** A bundled model. "sir" is a stochastic SIR epidemic whose `incidence` is observed. */
export function dust_example(name: "sir"): typeof sir {
  checkChoice("name", name, ["sir"]);
  return sir;
}
