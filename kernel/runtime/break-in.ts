/** The main thread's half of stopping code that does not yield. See watchdog.ts for the other. */
import { KERNEL_URL } from "./stack.js";
import { BREAK_IN, Slot, Verdict } from "./watchdog-state.js";

const TERMINATION_WAIT_MS = 2000;

/** The files of the code that is running, innermost first. */
function runningFiles(): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.stackTraceLimit = Infinity;
  Error.prepareStackTrace = (_, frames) => frames.map((frame) => frame.getFileName());
  const files = new Error().stack as unknown as (string | undefined)[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return files.filter((file): file is string => !!file && file !== import.meta.url);
}

/** A module stopped half-way through loading is broken for good, so loading gets more time. */
function isSafeToStop(files: string[]): boolean {
  const isLoading = files.some((file) => file.startsWith("node:internal/modules/"));
  return (
    !isLoading && files.some((file) => !file.startsWith("node:") && !file.startsWith(KERNEL_URL))
  );
}

/**
 * Node tracks which callbacks it is inside, and aborts if one vanishes without trace. This is how
 * it resets that record itself, when an exception that nothing catches unwinds the whole stack.
 */
function forgetCallbacks(): void {
  const { _fatalException } = process as unknown as { _fatalException(error: unknown): void };
  const isCaptured = process.hasUncaughtExceptionCaptureCallback();
  if (!isCaptured) process.setUncaughtExceptionCaptureCallback(() => {});
  _fatalException(new Error("Interrupted"));
  if (!isCaptured) process.setUncaughtExceptionCaptureCallback(null);
}

/** Lets the watchdog look in on this thread. `onBreak` gets the stack that is about to go. */
export function allowBreakIn(state: Int32Array, onBreak: (stack: string) => void): void {
  Reflect.set(globalThis, Symbol.for(BREAK_IN), (insist: boolean) => {
    const files = runningFiles();
    if (insist ? files.length === 0 : !isSafeToStop(files)) {
      Atomics.store(state, Slot.verdict, Verdict.leave);
      return;
    }
    onBreak(String(new Error().stack).replace(/\n +at (eval \()?<anonymous>:.*/, ""));
    forgetCallbacks();
    // The request to terminate must be in the queue before the user's code takes another step.
    Atomics.store(state, Slot.verdict, Verdict.stop);
    Atomics.wait(state, Slot.verdict, Verdict.stop, TERMINATION_WAIT_MS);
  });
}
