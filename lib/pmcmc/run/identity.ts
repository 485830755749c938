import { createHash } from "node:crypto";
import { rng_create } from "../../random/rng.js";
import { startChain } from "../chain/chain.js";
import { Likelihood, type SavedAxes } from "../chain/likelihood.js";
import { retentionOf } from "../control.js";
import { checkRoom } from "../fit/assemble.js";
import type { Inputs } from "../inputs.js";
import { RandomWalk } from "../parameters/random-walk.js";

/**
 * What two runs must share, beside the seed, for one to carry on from the other. The numbers of
 * steps and chains are not here, so a fit can be extended. Each value is text, as messages show it.
 */
export type Identity = Record<string, string>;

const PROBE = "probe";

/** Enough to tell two values apart, and few enough that rounding on another machine does not. */
const DIGITS = 12;

/**
 * The log prior and likelihood one step from the start. Starts are often 0 or 1, where different
 * priors or transforms give the same value.
 */
async function probeNearby({ pars, initial }: Inputs, likelihood: Likelihood): Promise<number[]> {
  const rng = rng_create({ seed: 0 });
  const walk = new RandomWalk(pars.parameters, pars.vcv());
  const { theta } = walk.propose(initial[0], () => rng.normal());
  try {
    const logPrior = pars.prior(theta);
    return logPrior === -Infinity ? [logPrior] : [logPrior, await likelihood.at(theta)];
  } catch {
    // The chains may never come here. If they do, they say what went wrong.
    return [];
  }
}

/**
 * Identifies a fit. Code cannot be compared, so the model, the data, the priors and the transform
 * are known by what they give: two runs of the filter on a fixed seed. That also finds an impossible
 * start, or a fit too large to hold, before anything is stored or sent.
 */
export async function identify(
  inputs: Inputs,
  signal: AbortSignal | undefined,
): Promise<{ identity: Identity; axes: SavedAxes }> {
  const { pars, filter, control } = inputs;
  const likelihood = new Likelihood(inputs, signal);
  const d = pars.parameters.length;
  let probe: number[];
  try {
    const { row } = await startChain({ ...inputs, seed: 0 }, 1, likelihood);
    checkRoom(inputs, likelihood.axes!);
    probe = [row.length, row[d], row[d + 1], ...(await probeNearby(inputs, likelihood))];
  } finally {
    likelihood.release();
  }
  signal?.throwIfAborted();

  const { first, stride } = retentionOf(control);
  const identity = {
    parameters: pars.parameters
      .map((p) => `${p.name}${p.integer ? " (integer)" : ""} in [${p.min}, ${p.max}]`)
      .join(", "),
    proposal: JSON.stringify(pars.vcv()),
    initial: inputs.initial[0].join(", "),
    n_particles: String(filter.n_particles),
    n_burnin: String(control.n_burnin),
    thinning: `every ${stride} from step ${first}`,
    rerun_every: `${control.rerun_every}${control.rerun_random ? " at random" : ""}`,
    filter_early_exit: String(control.filter_early_exit),
    adaptive_proposal: JSON.stringify(control.adaptive_proposal),
    save_state: String(control.save_state),
    save_trajectories: String(control.save_trajectories),
    [PROBE]: probe.map((x) => Number(x.toPrecision(DIGITS))).join(", "),
  };
  return { identity, axes: likelihood.axes! };
}

/** The first way in which a stored fit differs from a new one, in words; null if there is none. */
export function differenceBetween(
  stored: Readonly<Record<string, string | number>>,
  wanted: Readonly<Record<string, string | number>>,
): string | null {
  const key = Object.keys(stored).find((name) => stored[name] !== wanted[name]);
  if (key === undefined) return null;
  return key === PROBE
    ? "the model, the data, a prior or the transform has changed since it began"
    : `its '${key}' was ${stored[key]}, and is now ${wanted[key]}`;
}

/** A name that the same fit gets again, and no other does. */
export function folderName(
  { control, initial }: Inputs,
  identity: Identity,
  seed: number | null,
): string {
  const text = JSON.stringify([identity, initial, control.n_steps, seed]);
  return `pmcmc-${createHash("sha256").update(text).digest("hex").slice(0, 16)}`;
}
