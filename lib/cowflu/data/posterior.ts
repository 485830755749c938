import { ByreError } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { read_rds } from "../../table/r/read.js";
import { locatePublished, type CowfluDataOptions } from "./published.js";

const POSTERIOR = {
  path: "inst/extdata/example_posterior_fits.rds",
  bytes: 904838,
  sha256: "80a10d7fed7ce533d37626902608e9203d376b6fdf3135b0a8a7cc22d208bf90",
};

/** R's array of parameter by step by chain. */
type Samples = number[][][] & { dimnames?: (string[] | null)[] };

/**
 * The posterior of Rawson et al. (2025), as a table of `chain`, `iteration`, `alpha`, `beta`,
 * `gamma`, `sigma` and `asc_rate`: 16 chains of 40,000 steps. It is found as `cowflu_us_data` is.
 */
export async function cowflu_posterior(options: CowfluDataOptions = {}): Promise<Table> {
  const path = await locatePublished("cowflu_posterior", POSTERIOR, options);
  const fit = await read_rds<{ pars?: Samples } | null>(path, { signal: options.signal });
  const samples = fit?.pars;
  const names = samples?.dimnames?.[0];
  if (!samples || !names || typeof samples[0]?.[0]?.[0] !== "number") {
    throw new ByreError(`${path} is not a fit: it has no 'pars' of parameter by step by chain.`);
  }

  const steps = samples[0].length;
  const rows = steps * samples[0][0].length;
  const column = (value: (step: number, chain: number) => number): Float64Array =>
    new Float64Array(rows).map((_, row) => value(row % steps, Math.floor(row / steps)));
  return arquero().table({
    chain: column((_, chain) => chain + 1),
    iteration: column((step) => step + 1),
    ...Object.fromEntries(
      names.map((name, i) => [name, column((step, chain) => samples[i][step][chain])]),
    ),
  });
}
