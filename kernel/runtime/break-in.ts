/** The main thread's half of stopping code that does not yield. See watchdog.ts for the other. */
import { forgetCallbacks, runningFiles } from "../../lib/process/terminate.js";
import { KERNEL_URL, LIBRARY_URL } from "./stack.js";
import { BREAK_IN, Slot, Verdict } from "./watchdog-state.js";

const TERMINATION_WAIT_MS = 2000;

/**
 * A module stopped half-way through loading is broken for good, so loading gets more time. So does
 * byre's own code when it runs by itself, for it may be cleaning up after this very interrupt.
 */
function isSafeToStop(files: string[]): boolean {
  const isLoading = files.some((file) => file.startsWith("node:internal/modules/"));
  const isOwn = (file: string): boolean =>
    ["node:", KERNEL_URL, LIBRARY_URL].some((start) => file.startsWith(start));
  return !isLoading && !files.every(isOwn);
}

/** Lets the watchdog look in on this thread. `onBreak` gets the stack that is about to go. */
export function allowBreakIn(state: Int32Array, onBreak: (stack: string) => void): void {
  Reflect.set(globalThis, Symbol.for(BREAK_IN), (insist: boolean) => {
    const files = runningFiles(import.meta.url);
    if (insist ? files.length === 0 : !isSafeToStop(files)) {
      Atomics.store(state, Slot.verdict, Verdict.leave);
      return;
    }
    onBreak(String(new Error().stack).replace(/\n +at (eval \()?<anonymous>:.*/, ""));
    forgetCallbacks();
    // The request to terminate must be in the queue before the user's code takes another step.
    Atomics.store(state, Slot.verdict, Verdict.stop);
    // The code that was stopped may be in Atomics.wait, and V8 cannot nest one wait in another.
    const deadline = performance.now() + TERMINATION_WAIT_MS;
    while (Atomics.load(state, Slot.verdict) === Verdict.stop && performance.now() < deadline);
  });
}
