import { checkBoolean, checkNumber } from "../base/check.js";
import { ByreError } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import { ProgressMeter } from "../base/progress.js";
import { checkTimeout } from "./arguments.js";

/** Waiting on the queue took longer than its `timeout`. What it waited for carries on. */
export class RrqTimeoutError extends ByreError {
  override name = "RrqTimeoutError";
}

/** The options of every function that waits on the queue. */
export interface RrqWaitOptions extends SignalOption {
  /** The longest pause between two looks, in seconds. */
  time_poll?: number;
  /** Whether to show progress once the wait has lasted a moment. Default true. */
  progress?: boolean | null;
}

export const WAIT_OPTIONS = ["time_poll", "progress", "signal"] as const;

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** As `setTimeout`, for any number of seconds up to Infinity. It gives a way to cancel. */
export function after(seconds: number, action: () => void): () => void {
  const ms = seconds * 1000;
  let cancelRest: (() => void) | undefined;
  const timer =
    ms > LONGEST_TIMER_MS
      ? setTimeout(
          () => (cancelRest = after(seconds - LONGEST_TIMER_MS / 1000, action)),
          LONGEST_TIMER_MS,
        )
      : setTimeout(action, ms);
  return () => (clearTimeout(timer), cancelRest?.());
}

export const monotonic = (): number => performance.now() / 1000;

const QUIET_SECONDS = 0.5;

/** The time limit, the pauses and the progress bar of one wait. */
export class Wait {
  readonly #started = monotonic();
  readonly #signal: AbortSignal | undefined;
  readonly #timePoll: number;
  readonly #showProgress: boolean;
  #meter: ProgressMeter | undefined;
  #pause = 0.005;

  constructor(
    private readonly label: string,
    readonly timeout: number,
    options: RrqWaitOptions,
    defaultPoll: number,
  ) {
    checkTimeout("timeout", timeout);
    this.#timePoll = checkNumber("time_poll", options.time_poll ?? defaultPoll, { above: 0 });
    this.#showProgress = checkBoolean("progress", options.progress ?? true);
    this.#signal = effectiveSignal(options.signal);
    this.#signal?.throwIfAborted();
  }

  get expired(): boolean {
    return monotonic() - this.#started >= this.timeout;
  }

  report(done: number, total: number): void {
    if (this.#showProgress && done < total && monotonic() - this.#started >= QUIET_SECONDS) {
      this.#meter ??= new ProgressMeter(this.label, total, done);
    }
    this.#meter?.update(done);
  }

  finish(): void {
    this.#meter?.finish();
  }

  /** Pauses until it is time to look again: soon at first, unless `woken` will say when. */
  async pause(woken?: Promise<unknown>): Promise<void> {
    this.#pause *= 1.5;
    const left = this.timeout - (monotonic() - this.#started);
    const seconds = Math.min(woken ? Infinity : this.#pause, this.#timePoll, Math.max(left, 0));
    const signal = this.#signal;
    signal?.throwIfAborted();
    await new Promise<void>((resolve) => {
      const end = (): void => (cancel(), signal?.removeEventListener("abort", end), resolve());
      const cancel = after(seconds, end);
      signal?.addEventListener("abort", end);
      void woken?.then(end);
    });
    signal?.throwIfAborted();
  }

  /** Asks for what is still `outstanding` of `total` until nothing is. `late` words a time-out. */
  async until(
    total: number,
    outstanding: () => Promise<string[]>,
    late: (outstanding: string[]) => string | Promise<string>,
  ): Promise<void> {
    try {
      for (;;) {
        const left = await outstanding();
        this.report(total - left.length, total);
        if (left.length === 0) return;
        if (this.expired) throw new RrqTimeoutError(await late(left));
        await this.pause();
      }
    } finally {
      this.finish();
    }
  }
}
