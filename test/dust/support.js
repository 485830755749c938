import { readFileSync } from "node:fs";
import {
  dust_example,
  dust_filter_create,
  dust_system_create,
  dust_system_set_state_initial,
} from "byre";

export const sir = dust_example("sir");

export const expected = JSON.parse(
  readFileSync(new URL("../expected/sir-filter.json", import.meta.url), "utf8"),
);

/** The data of dust2's own examples. */
export const fourRows = [1, 2, 3, 4].map((incidence) => ({ time: 4 * incidence, incidence }));

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);
export const mean = (values) => values.reduce((total, value) => total + value) / values.length;

export function sd(values) {
  const centre = mean(values);
  return Math.sqrt(values.reduce((sum, x) => sum + (x - centre) ** 2, 0) / (values.length - 1));
}

/** A seeded system with its initial state set. */
export function started(generator, pars, options) {
  const sys = dust_system_create(generator, pars, { seed: 1, ...options });
  dust_system_set_state_initial(sys);
  return sys;
}

export function sirFilter(options, data = fourRows) {
  return dust_filter_create(sir, 0, data, { n_particles: 100, seed: 42, ...options });
}
