import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { checkOptions } from "../base/check.js";
import { ArgumentError } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import { currentTask } from "../context/current-task.js";
import type { DustFilter } from "../dust/filter/filter.js";
import type { PmcmcControlOptions } from "./control.js";
import type { PmcmcFit } from "./fit/fit.js";
import { gatherInputs, type Inputs, type ModelPars, type PmcmcInitial } from "./inputs.js";
import type { PmcmcParameters } from "./parameters/parameters.js";
import { keepIfStopped } from "./partial.js";
import { FitFolder } from "./run/folder.js";
import { folderName, identify } from "./run/identity.js";
import { LocalChains } from "./run/in-process.js";
import { runOnWorkers } from "./run/workers.js";

export interface PmcmcOptions<Name extends string = string> extends SignalOption {
  /** The settings, from `pmcmc_control`. Required. */
  control: PmcmcControlOptions;
  /** Where chains start: one point for all, or one for each. Default: the declared initial values. */
  initial?: PmcmcInitial<Name> | null;
}

/** The checkpoint asked for, or in a task one that its retries share. Null if there is neither. */
async function checkpointOf(
  inputs: Inputs,
  signal: AbortSignal | undefined,
): Promise<FitFolder | null> {
  const { checkpoint, n_workers } = inputs.control;
  const task = currentTask();
  if (!checkpoint && !task) return null;
  const { identity, axes } = await identify(inputs, signal);
  const path = checkpoint ?? join(task!.keepDir, folderName(inputs, identity, inputs.seed));
  const folder = FitFolder.establish(path, inputs, identity, axes);
  return checkpoint || n_workers > 1 ? folder.storeInputs() : folder;
}

async function fitHere(
  inputs: Inputs,
  folder: FitFolder | null,
  signal: AbortSignal | undefined,
): Promise<PmcmcFit> {
  const chains = new LocalChains(inputs, folder, signal);
  const numbers = inputs.initial.map((_, i) => i + 1);
  return keepIfStopped(
    () => chains.run(numbers),
    () => chains.fit(),
  );
}

async function fitOnWorkers(folder: FitFolder, signal: AbortSignal | undefined): Promise<PmcmcFit> {
  return keepIfStopped(
    () => runOnWorkers(folder, signal),
    () => folder.fit(),
  );
}

/** Workers need a folder. Without a checkpoint it is a temporary one, read before it goes. */
async function fitOnWorkersBriefly(
  inputs: Inputs,
  signal: AbortSignal | undefined,
): Promise<PmcmcFit> {
  const { identity, axes } = await identify(inputs, signal);
  const path = mkdtempSync(join(tmpdir(), "byre-pmcmc-"));
  try {
    const folder = FitFolder.establish(path, inputs, identity, axes).storeInputs();
    let last: PmcmcFit | undefined;
    return await keepIfStopped(
      () => runOnWorkers(folder, signal).finally(() => (last = folder.fit())),
      () => last ?? folder.fit(),
    );
  } finally {
    rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  }
}

/**
 * Fits a model by particle MCMC. If it is interrupted or fails, `pmcmc_partial()` gives the samples
 * so far. With a `checkpoint` in the control, or inside a task that is retried, it resumes.
 */
export async function pmcmc<
  Name extends string,
  Model extends object,
  Pars extends ModelPars<Model>,
>(
  pars: PmcmcParameters<Name, Pars>,
  filter: DustFilter<Model>,
  options: PmcmcOptions<NoInfer<Name>>,
): Promise<PmcmcFit<Name, Pars>> {
  if (options && typeof options === "object" && "n_steps" in options) {
    throw new ArgumentError(
      "pmcmc takes its settings as {control}, where control is from pmcmc_control.",
    );
  }
  const given = checkOptions("pmcmc", options ?? {}, ["control", "initial", "signal"]);
  const signal = effectiveSignal(given.signal);
  const inputs = gatherInputs(pars, filter, given.control, given.initial);
  const folder = await checkpointOf(inputs, signal);
  let fit: PmcmcFit;
  if (inputs.control.n_workers === 1) fit = await fitHere(folder?.inputs ?? inputs, folder, signal);
  else fit = await (folder ? fitOnWorkers(folder, signal) : fitOnWorkersBriefly(inputs, signal));
  return fit as PmcmcFit<Name, Pars>;
}
