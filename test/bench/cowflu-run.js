// Times byre as cowflu.R times the original: reads a case as JSON from the file named first, and
// prints JSON. `first` is the time in a new process, and `seconds` that of a later call, as in a fit.
import { readFileSync } from "node:fs";
import { cows, dust_filter_create, dust_likelihood_run, dust_system_create } from "byre";
import { dust_system_set_state_initial, dust_system_simulate } from "byre";
import { parsOf } from "../cowflu/support.js";
import { seconds } from "./measure.js";

const scenario = JSON.parse(readFileSync(process.argv[2], "utf8"));
const { data, times, n_particles, n_threads, dt, seed } = scenario;
const pars = parsOf(scenario);

function work(seed) {
  const options = { n_particles, n_threads, dt, seed };
  if (data) return dust_likelihood_run(dust_filter_create(cows(), 0, data, options), pars);
  const sys = dust_system_create(cows(), pars, options);
  dust_system_set_state_initial(sys);
  return dust_system_simulate(sys, times, { index_state: ["I_region"] });
}

const first = await seconds(() => work(seed));
const megabytes = (process.resourceUsage().maxRSS * 1024) / 1e6;
// Each thread compiles the model for itself, so a second thread takes a call longer to warm up.
if (data) await work(seed + 500);
console.log(JSON.stringify({ first, megabytes, seconds: await seconds(() => work(seed + 1000)) }));
