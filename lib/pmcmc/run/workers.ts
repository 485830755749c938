import { setTimeout as sleep } from "node:timers/promises";
import { pmcmc_chains_run } from "../chains.js";
import type { FitFolder } from "./folder.js";
import { adviceIfStopped, withProgress, type States } from "./progress.js";

const LOOK_EVERY_MS = 250;

/** Shares the unfinished chains among child processes, and follows them through the folder. */
export async function runOnWorkers(
  folder: FitFolder,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { node_call } = await import("../../process/index.js");
  const { control, filter } = folder.inputs;
  const numbers = folder.unfinished();
  const workers = Math.min(control.n_workers, numbers.length);
  const threads = control.n_threads_total ?? filter.n_threads;
  const options = { n_threads: Math.max(1, Math.floor(threads / workers)), progress: false };
  const files = folder.chains();
  const look = (): States => files.map((each) => each.latest());

  await withProgress(control, look(), adviceIfStopped(folder.inputs), async (show) => {
    const stop = new AbortController();
    const calls = Array.from({ length: workers }, (_, worker) =>
      node_call(pmcmc_chains_run, {
        args: [numbers.filter((_, i) => i % workers === worker), folder.path, options],
        signal: signal ? AbortSignal.any([signal, stop.signal]) : stop.signal,
        supervise: true,
      }).catch((error: unknown) => stop.abort(error)),
    );
    const ended = Promise.all(calls).then(() => true);
    while (!(await Promise.race([ended, sleep(LOOK_EVERY_MS, false)]))) show(look());
    show(look());
    signal?.throwIfAborted();
    stop.signal.throwIfAborted();
  });
}
