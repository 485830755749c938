/** The memory through which the watchdog sees the main thread, even while that is stuck. */

export const Slot = {
  /** Rises while the main thread's event loop turns during an interrupt. */
  pulse: 0,
  /** The number of interrupts that the main thread has seen through. */
  handled: 1,
  verdict: 2,
} as const;

/** What the main thread says when the watchdog looks in. */
export const Verdict = { none: 0, leave: 1, stop: 2 } as const;

/** The key, among the global symbols, of the function through which the watchdog looks in. */
export const BREAK_IN = "byre.breakIn";

export function createWatchdogState(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * Object.keys(Slot).length));
}

/** Sends a signal to this process and to all that it has started, but for what has detached. */
export function signalOwnGroup(signal: NodeJS.Signals): void {
  if (process.platform !== "win32") process.kill(-process.pid, signal);
  else if (signal === "SIGKILL") process.kill(process.pid, signal);
}
