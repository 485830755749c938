import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { dust_filter_create, dust_model, pmcmc, pmcmc_parameter, pmcmc_parameters } from "byre";

setFlagsFromString("--expose-gc");
const gc = runInNewContext("gc");

function liveBytes() {
  // Array buffers are given back by the collection after the one that finds them dead.
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const wide = dust_model({
  pars: { x: 0 },
  state: { s: [500] },
  data: ["y"],
  initial() {},
  update() {},
  compare_data: ({ pars }) => -pars.x * pars.x,
});

/** A sample of the fit below: a parameter, two densities, a state and a trajectory of one time. */
export const SAMPLE_BYTES = 8 * (3 + 500 + 500);

/** The bytes in use at each of some steps of one fit, which ends at the last of them. */
export async function liveBytesAt(steps, control) {
  const found = [];
  let step = 0;
  globalThis.onStep = () => steps.includes(step++) && found.push(liveBytes());
  const pars = pmcmc_parameters([pmcmc_parameter("x", 0)], [1], {
    transform: (theta) => (globalThis.onStep(), theta),
  });
  await pmcmc(pars, dust_filter_create(wide, 0, [{ time: 1, y: 0 }], { n_particles: 1 }), {
    control: { n_steps: steps.at(-1), seed: 1, save_trajectories: true, ...control },
  });
  return found;
}
