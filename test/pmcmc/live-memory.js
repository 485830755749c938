import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { pmcmc } from "byre";
import { sirFilter, sirPars } from "./examples.js";

setFlagsFromString("--expose-gc");
const gc = runInNewContext("gc");

function liveBytes() {
  // Array buffers are given back by the collection after the one that finds them dead.
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** A sample of the fit below: 2 parameters, 2 densities, and 5 variables at the end and at 8 times. */
export const SAMPLE_BYTES = 8 * (4 + 5 * 9);

/** The bytes in use at each of some steps of one fit, which ends at the last of them. */
export async function liveBytesAt(steps, control) {
  const found = [];
  let step = 0;
  globalThis.onStep = () => steps.includes(step++) && found.push(liveBytes());
  const pars = sirPars({ transform: (theta) => (globalThis.onStep(), theta) });
  await pmcmc(pars, sirFilter({ n_particles: 2 }), {
    control: { n_steps: steps.at(-1), seed: 1, save_trajectories: true, ...control },
  });
  return found;
}
