import { checkBoolean, checkInteger, checkOptions, checkString } from "../base/check.js";
import { badArgument, ByreError } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import type { DustFilter } from "../dust/filter/filter.js";
import type { PmcmcControlOptions } from "./control.js";
import type { PmcmcFit } from "./fit/fit.js";
import { gatherInputs, type ModelPars, type PmcmcInitial } from "./inputs.js";
import type { PmcmcParameters } from "./parameters/parameters.js";
import { FitFolder } from "./run/folder.js";
import { identify } from "./run/identity.js";
import { LocalChains } from "./run/in-process.js";

export interface PmcmcChainsPrepareOptions<Name extends string = string> extends SignalOption {
  /** Where chains start: one point for all, or one for each. Default: the declared initial values. */
  initial?: PmcmcInitial<Name> | null;
}

export interface PmcmcChainsRunOptions extends SignalOption {
  /** Threads for the filter. Default: the control's `n_threads_total`, else the filter's own. */
  n_threads?: number | null;
  /** Whether to show a progress bar. Default: as the control says. */
  progress?: boolean;
}

export interface PmcmcChainsCollectOptions {
  /** The chain, or chains, to collect. Default: all. */
  chain_id?: number | readonly number[] | null;
}

function checkChains(given: unknown, { chains }: FitFolder): number[] {
  const wanted = Array.isArray(given) && given.length > 0 ? [...new Set(given)] : [given];
  return wanted.map((id) => checkInteger("chain_id", id, { min: 1, max: chains.length }));
}

/** Writes a fit to a folder, so that any process can run its chains. Gives `path` back. */
export async function pmcmc_chains_prepare<Name extends string, Model extends object>(
  path: string,
  pars: PmcmcParameters<Name, NoInfer<ModelPars<Model>>>,
  filter: DustFilter<Model>,
  control: PmcmcControlOptions,
  options: PmcmcChainsPrepareOptions<NoInfer<Name>> = {},
): Promise<string> {
  checkString("path", path);
  checkOptions("pmcmc_chains_prepare", options, ["initial", "signal"]);
  const inputs = gatherInputs(pars, filter, control, options.initial);
  const { n_workers } = inputs.control;
  if (n_workers > 1) throw badArgument("n_workers", "1 when chains are run one by one", n_workers);
  const { identity, axes } = await identify(inputs, effectiveSignal(options.signal));
  FitFolder.establish(path, inputs, identity, axes).storeInputs();
  return path;
}

/**
 * Runs a chain of a prepared fit or a checkpoint, or several in turns, from wherever it had got to.
 * Chains count from 1. Gives the file that holds the samples of the first one named.
 */
export async function pmcmc_chains_run(
  chain_id: number | readonly number[],
  path: string,
  options: PmcmcChainsRunOptions = {},
): Promise<string> {
  checkOptions("pmcmc_chains_run", options, ["n_threads", "progress", "signal"]);
  const signal = effectiveSignal(options.signal);
  const folder = await FitFolder.open(path);
  const { control } = folder.inputs;
  const numbers = checkChains(chain_id, folder);
  const threads = options.n_threads ?? control.n_threads_total;
  if (threads !== null) checkInteger("n_threads", threads, { min: 1 });
  const progress = checkBoolean("progress", options.progress ?? control.progress);
  await new LocalChains(folder.inputs, folder, signal, threads).run(numbers, progress);
  return folder.chains[numbers[0] - 1].samplesPath;
}

/** The fit in a folder, once all its chains have finished. `pmcmc_partial` reads it sooner. */
export async function pmcmc_chains_collect(
  path: string,
  options: PmcmcChainsCollectOptions = {},
): Promise<PmcmcFit> {
  const { chain_id = null } = checkOptions("pmcmc_chains_collect", options, ["chain_id"]);
  const folder = await FitFolder.open(path);
  const numbers = chain_id === null ? undefined : checkChains(chain_id, folder);
  const unfinished = folder.unfinished().filter((number) => numbers?.includes(number) ?? true);
  if (unfinished.length === 0) return folder.fit(numbers);
  const subject =
    unfinished.length === 1 ? `Chain ${unfinished[0]} has` : `Chains ${unfinished.join(", ")} have`;
  throw new ByreError(
    `${subject} not finished in ${folder.path}. pmcmc_chains_run carries a chain on, and ` +
      "pmcmc_partial gives the samples so far.",
  );
}

/** Deletes a fit's files from a folder, and the folder too if nothing else is in it. */
export function pmcmc_chains_cleanup(path: string): void {
  FitFolder.remove(path);
}
