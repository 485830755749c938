import { Worker } from "node:worker_threads";
import { interruptSignal } from "../../base/interrupt.js";

let controller = new AbortController();

/** Gives the next call a signal of its own, which byre's long functions heed. */
export function renewSignal(): void {
  if (controller.signal.aborted) controller = new AbortController();
  interruptSignal.set(controller.signal);
}

/** Calls `stop` when the parent interrupts, or SIGINT comes. */
export function onInterrupt(stop: () => void): void {
  const unheard = new Int32Array(new SharedArrayBuffer(4));
  const interrupt = (): void => {
    Atomics.store(unheard, 0, 0);
    stop();
    controller.abort();
  };
  const watcher = new URL("./watcher.js", import.meta.url);
  new Worker(watcher, { workerData: unheard, execArgv: [] }).on("message", interrupt).unref();
  process.on("SIGINT", interrupt);
}
