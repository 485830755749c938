import { ByreError } from "../base/errors.js";
import type { PmcmcFit } from "./fit/fit.js";
import { FitFolder } from "./run/folder.js";

/** Gives the latest fit of this process that has not finished. */
let unfinished: (() => PmcmcFit | null) | null = null;

/**
 * Runs a fit, with `soFar` on offer until it has finished. The offer is made first, because an
 * interrupt can end a run without letting it clean up.
 */
export async function keepIfStopped(
  run: () => Promise<void>,
  soFar: () => PmcmcFit | null,
): Promise<PmcmcFit> {
  unfinished = soFar;
  await run();
  const fit = soFar()!;
  if (unfinished === soFar) unfinished = null;
  return fit;
}

/**
 * The samples so far of a fit that was interrupted, failed or is still running: the latest one in
 * this session, or the one in a checkpoint folder.
 */
export async function pmcmc_partial(path?: string): Promise<PmcmcFit> {
  const fit = path === undefined ? unfinished?.() : (await FitFolder.open(path)).fit();
  if (fit) return fit;
  throw new ByreError(
    "The latest fit in this session did not stop part-way. To read a checkpoint, give its folder.",
  );
}
