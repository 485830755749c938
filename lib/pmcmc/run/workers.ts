import { setTimeout as sleep } from "node:timers/promises";
import { node_call } from "../../process/call.js";
import { ProcessError } from "../../process/errors.js";
import { pmcmc_chains_run } from "../chains.js";
import type { FitFolder } from "./folder.js";
import { adviceIfStopped, withProgress } from "./progress.js";

const LOOK_EVERY_MS = 250;

/** What a chain threw in a worker is what it would have thrown here. */
function ownError(error: unknown): unknown {
  return (error instanceof ProcessError && error.parent) || error;
}

/** Shares the unfinished chains among child processes, and follows them through the folder. */
export async function runOnWorkers(
  folder: FitFolder,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { control, filter } = folder.storeInputs().inputs;
  const numbers = folder.unfinished();
  const workers = Math.min(control.n_workers, numbers.length);
  const threads = control.n_threads_total ?? filter.n_threads;
  const options = { n_threads: Math.max(1, Math.floor(threads / workers)), progress: false };

  await withProgress(control, folder.states(), adviceIfStopped(folder.inputs), async (show) => {
    const stop = new AbortController();
    const calls = Array.from({ length: workers }, (_, worker) =>
      node_call(pmcmc_chains_run, {
        args: [numbers.filter((_, i) => i % workers === worker), folder.path, options],
        signal: signal ? AbortSignal.any([signal, stop.signal]) : stop.signal,
        show: true,
      }).catch((error: unknown) => stop.abort(ownError(error))),
    );
    const ended = Promise.all(calls).then(() => true);
    try {
      while (!(await Promise.race([ended, sleep(LOOK_EVERY_MS, false)]))) show(folder.states());
    } catch (error) {
      stop.abort(error);
      await ended;
    }
    signal?.throwIfAborted();
    stop.signal.throwIfAborted();
    show(folder.states());
  });
}
