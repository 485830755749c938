import { checkBoolean, checkNumber } from "../../base/check.js";
import { effectiveSignal, type SignalOption } from "../../base/interrupt.js";
import { get_option } from "../../base/options.js";
import { progressSink, type Progress } from "../../base/progress.js";
import type { TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { checkExist, followed, type FollowOptions } from "../ids.js";
import { reconcile } from "../reconcile.js";

/** The options of every function that waits for tasks. */
export interface WaitOptions extends FollowOptions, SignalOption {
  /** Seconds after which to give up. By default the option "hipercow.timeout", or else never. */
  timeout?: number | null;
  /** Seconds between looks. 1 by default; a task on this machine is noticed at once. */
  poll?: number;
  /** Whether to show progress. By default the option "hipercow.progress", or else true. */
  progress?: boolean | null;
}

export const WAIT_OPTIONS = ["timeout", "poll", "progress", "follow", "root", "signal"] as const;

/** The attempts that are being waited for, and how they stand. */
export interface Look {
  ids: string[];
  statuses: TaskStatus[];
}

/** A long wait asks the scheduler less and less often, down to this. */
const SLOWEST_ASKING_MS = 15_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function timeoutOf({ timeout }: WaitOptions): number {
  const seconds = timeout ?? get_option("hipercow.timeout", Infinity);
  return checkNumber("timeout", seconds, { min: 0, infinite: true });
}

/** Settles as `work` does, or as soon as the signal aborts. */
function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/** Yields how tasks stand, at once and then as they may have changed. It ends at the time-out. */
export async function* looks(
  store: Store,
  given: readonly string[],
  options: WaitOptions,
): AsyncGenerator<Look> {
  const pollMs = 1000 * checkNumber("poll", options.poll ?? 1, { above: 0 });
  const signal = effectiveSignal(options.signal);
  const began = performance.now();
  const deadline = began + 1000 * timeoutOf(options);
  let [nextAsking, changed] = [0, false];
  let onChange = (): void => {};
  let timer: NodeJS.Timeout | undefined;
  const unwatch = store.journal.watch(() => onChange());
  const sleep = (until: number, wakeOnChange: boolean): Promise<void> =>
    new Promise((resolve) => {
      const ms = Math.min(until, deadline) - performance.now();
      if (ms < 1 && !wakeOnChange) return resolve();
      timer = setTimeout(resolve, Math.min(Math.max(0, ms), LONGEST_TIMER_MS));
      if (wakeOnChange) onChange = resolve;
    });
  try {
    for (;;) {
      signal?.throwIfAborted();
      changed = false;
      onChange = () => (changed = true);
      const start = performance.now();
      const ids = followed(store, given, options.follow);
      let statuses = ids.map((id) => store.tasks.status(id));
      const cost = performance.now() - start;
      if (start >= nextAsking) {
        statuses = await abortable(reconcile(store, ids), signal);
        const gap = Math.max(pollMs, Math.min((start - began) / 10, SLOWEST_ASKING_MS));
        nextAsking = performance.now() + gap - 1;
      }
      if (statuses.includes(null)) checkExist(store, "id", ids);
      yield { ids, statuses: statuses as TaskStatus[] };
      if (performance.now() >= deadline) return;
      // However many tasks there are and however fast they change, looking takes a tenth of a core.
      await abortable(sleep(start + 10 * cost, false), signal);
      if (!changed) await abortable(sleep(start + pollMs, true), signal);
      clearTimeout(timer);
    }
  } finally {
    clearTimeout(timer);
    unwatch();
  }
}

/** A wait that ends sooner than this shows nothing. */
const QUIET_SECONDS = 0.5;

type Shown = Omit<Progress, "finished" | "elapsed">;

/** The progress display of one wait. */
export class WaitDisplay {
  readonly #began = performance.now();
  readonly #wanted: boolean;
  #show: ((progress: Progress) => void) | undefined;
  #describe: (() => Shown) | undefined;
  #shownAt = 0;

  constructor({ progress }: WaitOptions) {
    this.#wanted = checkBoolean("progress", progress ?? get_option("hipercow.progress", true));
  }

  get elapsed(): number {
    return (performance.now() - this.#began) / 1000;
  }

  update(describe: () => Shown): void {
    this.#describe = describe;
    if (!this.#wanted || this.elapsed < Math.max(QUIET_SECONDS, this.#shownAt + 0.2)) return;
    this.#show ??= progressSink.get()();
    this.#shownAt = this.elapsed;
    this.#show({ ...describe(), elapsed: this.elapsed, finished: false });
  }

  finish(): void {
    this.#show?.({ ...this.#describe!(), elapsed: this.elapsed, finished: true });
  }
}
