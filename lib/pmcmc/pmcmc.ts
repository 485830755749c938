import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { checkOptions } from "../base/check.js";
import { ArgumentError, badArgument } from "../base/errors.js";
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
import { ChainTasks, type PmcmcTaskOptions } from "./run/tasks.js";
import { runOnWorkers } from "./run/workers.js";

export interface PmcmcOptions<Name extends string = string> extends SignalOption {
  /** The settings, from `pmcmc_control`. Required. */
  control: PmcmcControlOptions;
  /** Where chains start: one point for all, or one for each. Default: the declared initial values. */
  initial?: PmcmcInitial<Name> | null;
  /**
   * Sends each chain out as a task, and waits for them: true, or the tasks' options. They outlive an
   * interrupt or a restart, and the same call then waits for them again. Default false.
   */
  tasks?: boolean | PmcmcTaskOptions | null;
}

type Signal = AbortSignal | undefined;

/** The checkpoint asked for, or else a folder in `parent` that is named for the fit and `seed`. */
async function folderFor(
  inputs: Inputs,
  parent: string,
  seed: number | null,
  signal: Signal,
): Promise<FitFolder> {
  const { identity, axes } = await identify(inputs, signal);
  const path = inputs.control.checkpoint ?? join(parent, folderName(inputs, identity, seed));
  return FitFolder.establish(path, inputs, identity, axes);
}

function remove(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 5 });
}

/** The checkpoint asked for, or in a task one that its retries share. Null if there is neither. */
async function checkpointOf(inputs: Inputs, signal: Signal): Promise<FitFolder | null> {
  const parent = inputs.control.checkpoint ?? currentTask()?.keepDir;
  return parent ? folderFor(inputs, parent, inputs.seed, signal) : null;
}

async function fitHere(inputs: Inputs, signal: Signal): Promise<PmcmcFit> {
  const folder = await checkpointOf(inputs, signal);
  if (inputs.control.checkpoint) folder?.storeInputs();
  const chains = new LocalChains(folder?.inputs ?? inputs, folder, signal);
  return keepIfStopped(
    () => chains.run(inputs.initial.map((_, i) => i + 1)),
    () => chains.fit(),
  );
}

/** Workers need a folder. Without a checkpoint it is a temporary one, read before it goes. */
async function fitOnWorkers(inputs: Inputs, signal: Signal): Promise<PmcmcFit> {
  let temporary: string | undefined;
  try {
    const folder =
      (await checkpointOf(inputs, signal)) ??
      (await folderFor(inputs, (temporary = mkdtempSync(join(tmpdir(), "byre-"))), null, signal));
    let last: PmcmcFit | undefined;
    return await keepIfStopped(
      () => runOnWorkers(folder, signal).finally(() => temporary && (last = folder.fit())),
      () => last ?? folder.fit(),
    );
  } finally {
    if (temporary) remove(temporary);
  }
}

/** Without a checkpoint the folder lasts until the fit is returned, so a later call can find it. */
async function fitAsTasks(inputs: Inputs, tasks: ChainTasks, signal: Signal): Promise<PmcmcFit> {
  const { n_workers, checkpoint, seed } = inputs.control;
  if (n_workers > 1) {
    const fix = "Give each chain more threads with {tasks: {resources: {cores: …}}}.";
    throw badArgument("n_workers", "1 when chains run as tasks", n_workers, fix);
  }
  const folder = await folderFor(inputs, tasks.scratch, seed, signal);
  const fit = await keepIfStopped(
    () => tasks.run(folder, signal),
    () => folder.fit(),
  );
  if (!checkpoint) remove(folder.path);
  return fit;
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
  const given = checkOptions("pmcmc", options ?? {}, ["control", "initial", "tasks", "signal"]);
  const signal = effectiveSignal(given.signal);
  const inputs = gatherInputs(pars, filter, given.control, given.initial);
  const tasks = given.tasks ?? false;
  let fit: Promise<PmcmcFit>;
  if (tasks !== false) fit = fitAsTasks(inputs, new ChainTasks(tasks), signal);
  else fit = inputs.control.n_workers > 1 ? fitOnWorkers(inputs, signal) : fitHere(inputs, signal);
  return fit as Promise<PmcmcFit<Name, Pars>>;
}
