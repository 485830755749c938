import { ByreError } from "../../base/errors.js";
import { effectiveSignal } from "../../base/interrupt.js";
import { ProgressMeter } from "../../base/progress.js";

/**
 * Work that yields whenever `timeIsUp`. Between yields it is synchronous, so a short run costs one
 * promise, and no other call can slip in half way through.
 */
export type Work<T = void> = Generator<void, T, void>;

export interface RunOptions {
  signal?: AbortSignal;
  /** Called if the work fails, is aborted or is stopped from outside. */
  undo?(): void;
  /** Shown once the work has taken a while. `fraction` says how far it has come. */
  progress?: { label: string; fraction(): number };
}

interface Entry extends RunOptions {
  work: Work<unknown>;
  outcome: Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  started: number;
  meter?: ProgressMeter;
}

const SLICE_MS = 50;
const PROGRESS_AFTER_MS = 1000;

let sliceEnds = 0;
let loopLastRan = 0;

/** Whether work should yield now, to let the event loop run. */
export function timeIsUp(now = performance.now()): boolean {
  return now > sliceEnds;
}

/** Runs the work of one system or filter: in the order asked for, a slice at a time. */
export class Scheduler {
  readonly #queue: Entry[] = [];
  /** Only ever seen to be true if the kernel stopped JavaScript in the middle of a slice. */
  #inSlice = false;
  #next: NodeJS.Immediate | undefined;

  run<T>(work: Work<T>, options: RunOptions): Promise<T> {
    this.#recover();
    const entry = { ...options, signal: effectiveSignal(options.signal), work } as Entry;
    entry.outcome = new Promise((resolve, reject) => Object.assign(entry, { resolve, reject }));
    entry.started = performance.now();
    if (this.#queue.push(entry) === 1) this.#slice();
    return entry.outcome as Promise<T>;
  }

  /** Refuses a synchronous call while a run is under way. */
  checkIdle(what: string): void {
    this.#recover();
    if (this.#queue.length === 0) return;
    throw new ByreError(`The ${what} is still running. Put 'await' before the call that runs it.`);
  }

  #slice(): void {
    this.#recover();
    const entry = this.#queue[0];
    if (!entry) return;
    // The next slice is booked first: if this one is stopped from outside, that one clears up.
    clearImmediate(this.#next);
    this.#next = setImmediate(() => {
      loopLastRan = performance.now();
      this.#slice();
    });
    this.#inSlice = true;
    sliceEnds = performance.now() + SLICE_MS;
    try {
      entry.signal?.throwIfAborted();
      const { done, value } = entry.work.next();
      if (done) this.#succeed(entry, value);
      else this.#showProgress(entry);
    } catch (error) {
      this.#fail(entry, error);
    }
    this.#inSlice = false;
    if (this.#queue.length === 0) clearImmediate(this.#next);
  }

  #succeed(entry: Entry, value: unknown): void {
    this.#queue.shift();
    entry.meter?.update(100);
    entry.meter?.finish();
    if (performance.now() - loopLastRan < SLICE_MS) return entry.resolve(value);
    // A loop of short runs must not starve timers and sockets either.
    setImmediate(() => {
      loopLastRan = performance.now();
      entry.resolve(value);
    });
  }

  #fail(entry: Entry, error: unknown): void {
    entry.undo?.();
    if (this.#queue[0] === entry) this.#queue.shift();
    entry.meter?.finish();
    entry.reject(error);
  }

  #recover(): void {
    const entry = this.#inSlice ? this.#queue[0] : undefined;
    this.#inSlice = false;
    if (!entry) return;
    // The code that would have awaited it may have been stopped too.
    entry.outcome.catch(() => {});
    this.#fail(entry, entry.signal?.reason ?? new ByreError("The run was interrupted."));
  }

  #showProgress(entry: Entry): void {
    if (!entry.progress || performance.now() - entry.started < PROGRESS_AFTER_MS) return;
    const percent = Math.floor(100 * entry.progress.fraction());
    (entry.meter ??= new ProgressMeter(entry.progress.label, 100, percent)).update(percent);
  }
}
