import { ArgumentError, describe } from "../../base/errors.js";
import type { ResultArray } from "../../dust/result-array.js";
import { checkFit, partsOf, PmcmcFit } from "./fit.js";
import { withSamples, type SampleOf } from "./select.js";
import { axesOfSample } from "./trajectories.js";

function contentsOf(array: ResultArray | null | undefined): unknown {
  if (!array) return "not saved";
  return axesOfSample(array).map(({ name }) => array.labels(name));
}

/** What must agree between fits for their chains to stand side by side. */
const ASPECTS: Record<string, (fit: PmcmcFit) => unknown> = {
  parameters: (fit) => fit.names,
  iterations: (fit) => [...new Set(fit.iteration)],
  "data times": (fit) => [...fit.filter.times],
  "saved state": (fit) => contentsOf(fit.state),
  "saved trajectories": (fit) => contentsOf(fit.trajectories?.state),
};

function checkAlike(fits: readonly PmcmcFit[]): void {
  if (fits.length < 2) {
    throw new ArgumentError(`pmcmc_combine needs at least two fits, but got ${fits.length}.`);
  }
  fits.forEach((fit, i) => {
    checkFit(`samples[${i}]`, fit);
    if (fit.resampled) {
      throw new ArgumentError(`samples[${i}] comes from pmcmc_sample. Combine first, then sample.`);
    }
  });
  for (const [aspect, of] of Object.entries(ASPECTS)) {
    const values = fits.map(of);
    const texts = values.map((value) => JSON.stringify(value));
    const odd = texts.findIndex((text) => text !== texts[0]);
    if (odd < 0) continue;
    throw new ArgumentError(
      `Cannot combine fits whose ${aspect} differ: samples[0] has ${describe(values[0])} and ` +
        `samples[${odd}] has ${describe(values[odd])}.`,
    );
  }
}

type Fits<Fit> = Fit | readonly Fit[] | { samples: readonly Fit[] };

/** One fit from the chains of several, given one by one or as an array. Chains are numbered afresh. */
export function pmcmc_combine<Name extends string, Pars>(
  ...samples: Fits<PmcmcFit<Name, Pars>>[]
): PmcmcFit<Name, Pars> {
  const fits = samples.flatMap((each) =>
    each instanceof Object && "samples" in each ? each.samples : each,
  );
  checkAlike(fits);
  let before = 0;
  const renumbered = fits.map(partsOf).map((parts) => {
    const numbers = new Map(parts.chains.map(({ chain }) => [chain, ++before]));
    return {
      ...parts,
      chain: parts.chain.map((chain) => numbers.get(chain)!),
      chains: parts.chains.map((record) => ({ ...record, chain: numbers.get(record.chain)! })),
    };
  });
  const picks = renumbered.flatMap((parts) =>
    Array.from(parts.chain, (_, i): SampleOf => [parts, i]),
  );
  const last = renumbered.at(-1)!;
  return new PmcmcFit({
    ...withSamples(last, picks),
    control: Object.freeze({ ...last.control, n_chains: before, seed: null, checkpoint: null }),
    chains: renumbered.flatMap(({ chains }) => chains),
    adaptive: fits.every((fit) => fit.adaptive) ? fits.flatMap((fit) => fit.adaptive!) : null,
  });
}
