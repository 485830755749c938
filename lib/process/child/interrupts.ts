import { Worker } from "node:worker_threads";
import { interruptSignal } from "../../base/interrupt.js";
import { unwindScopes } from "../../scope/scope.js";
import { forgetCallbacks, runningFiles } from "../terminate.js";

/** What receives calls and interrupts, and so must never be broken off alone. */
const OWN_CODE = [
  "node:",
  ...["../", "../../capture/"].map((dir) => new URL(dir, import.meta.url).href),
];
const BREAK_IN = "byre.session.breakIn";

let controller = new AbortController();
let calls = 0;
let isEarly = false;

/** Gives a new call a signal, which byre's long functions heed. False if its interrupt overtook it. */
export function beginCall(): boolean {
  controller = new AbortController();
  interruptSignal.set(controller.signal);
  calls++;
  const mayRun = !isEarly;
  isEarly = false;
  return mayRun;
}

/**
 * Stops the current call when the parent interrupts, or SIGINT comes. `stop` is given a promise
 * that settles once the call's scoped state is restored.
 */
export function onInterrupt(stop: (restored: Promise<void>) => void): void {
  const [unheard, halted] = [0, 1].map(() => new Int32Array(new SharedArrayBuffer(4)));
  Reflect.set(globalThis, Symbol.for(BREAK_IN), () => {
    const files = runningFiles(import.meta.url);
    // A module that is stopped half-way through loading is broken for good.
    const isLoading = files.some((file) => file.startsWith("node:internal/modules/"));
    const isCalling = files.some((file) => !OWN_CODE.some((start) => file.startsWith(start)));
    if (isLoading || !isCalling || Atomics.load(unheard, 0) === 0) return;
    forgetCallbacks();
    // The request to terminate must be in the queue before the call takes another step.
    Atomics.store(halted, 0, 1);
    // The call may be in Atomics.wait, and V8 cannot nest one wait in another.
    while (Atomics.load(halted, 0) === 1);
  });
  const workerData = { unheard, halted, breakIn: `globalThis[Symbol.for("${BREAK_IN}")]()` };
  const interrupt = (call: unknown): void => {
    Atomics.store(unheard, 0, 0);
    isEarly ||= call === (calls + 1) % 256;
    controller.abort();
    stop(unwindScopes(controller.signal).catch(console.error));
  };
  const watcher = new URL("./watcher.js", import.meta.url);
  new Worker(watcher, { workerData, execArgv: [] }).on("message", interrupt).unref();
  process.on("SIGINT", interrupt);
}
