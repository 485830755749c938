import { badArgument } from "./errors.js";
import { ScopedState } from "./scoped-state.js";

/** Aborted when the user interrupts the cell or call that is running. Its host binds it. */
export const interruptSignal = new ScopedState<AbortSignal | undefined>(undefined);

/** The option of every function that waits or may run long. */
export interface SignalOption {
  /** Stops the work, which then rejects with the signal's reason. An interrupt does so too. */
  signal?: AbortSignal;
}

/** The signal that long work must obey: the caller's own, joined with the host's interrupt. */
export function effectiveSignal(signal?: AbortSignal): AbortSignal | undefined {
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw badArgument("signal", "an AbortSignal", signal);
  }
  const interrupt = interruptSignal.get();
  return signal && interrupt ? AbortSignal.any([signal, interrupt]) : (signal ?? interrupt);
}
