import { readFileSync } from "node:fs";
import {
  cowflu_fixed_inputs,
  cowflu_inputs,
  cows,
  dust_system_create,
  dust_system_set_state_initial,
  dust_system_simulate,
  dust_unpack_index,
  rng_create,
} from "byre";
import { Oracle } from "./oracle.js";

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

/** A case that was measured from the R original. */
export function reference(name) {
  return JSON.parse(readFileSync(new URL(`../expected/cowflu-${name}.json`, import.meta.url)));
}

export const toy = reference("toy");

export function parsOf({ fixed, pars }) {
  return cowflu_inputs({ ...pars, inputs: cowflu_fixed_inputs(fixed) });
}

/** A case with some of its fixed inputs and parameters changed. */
export function varied(base, fixed = {}, pars = {}) {
  return { ...base, fixed: { ...base.fixed, ...fixed }, pars: { ...base.pars, ...pars } };
}

/** A seeded system with its initial state set. */
export function started(scenario, options) {
  const sys = dust_system_create(cows(), parsOf(scenario), {
    seed: 1,
    dt: scenario.dt,
    ...options,
  });
  dust_system_set_state_initial(sys);
  return sys;
}

/** Runs the library's model. The result is `[variable][time][particle][element]`. */
export async function runLibrary(scenario, variables, n_particles, seed = 1) {
  const sys = started(scenario, { n_particles, seed });
  const out = await dust_system_simulate(sys, scenario.times, { index_state: variables });
  const index = dust_unpack_index(sys);
  let first = 0;
  const runs = variables.map((name) => {
    const offset = first;
    first += index[name].length;
    return scenario.times.map((_, time) =>
      range(0, n_particles - 1).map((particle) => {
        const start = (time * n_particles + particle) * out.shape[0] + offset;
        return out.data.subarray(start, start + index[name].length);
      }),
    );
  });
  return Object.fromEntries(variables.map((name, i) => [name, runs[i]]));
}

/** As `runLibrary`, for the oracle. */
export function runOracle(scenario, variables, n_particles, seed = 2) {
  const pars = parsOf(scenario);
  const rng = rng_create({ seed });
  const runs = Object.fromEntries(variables.map((name) => [name, scenario.times.map(() => [])]));
  for (let particle = 0; particle < n_particles; particle++) {
    const oracle = new Oracle(pars, scenario.dt, rng);
    scenario.times.forEach((time, i) => {
      oracle.runTo(time);
      for (const name of variables) runs[name][i].push(oracle.read(name));
    });
  }
  return runs;
}
