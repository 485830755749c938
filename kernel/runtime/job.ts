import { interruptSignal } from "../../lib/base/interrupt.js";
import { progressSink, type ProgressSink } from "../../lib/base/progress.js";
import { outermostFrame, ScopedState } from "../../lib/base/scoped-state.js";
import { slotOn } from "../display/display.js";
import { progressBundle } from "../display/progress.js";
import type { Place } from "../language/compile/compiled.js";
import { send } from "./channel.js";
import { TEXT_LIMIT, type Output } from "./messages.js";

/** What interrupted code is rejected with. */
export class Interrupted extends Error {
  override name = "Interrupted";
}

/** One run of a cell, or of a comm's handlers, with all that it starts. */
export class Job {
  readonly interrupt = new AbortController();
  /** Set when an interrupted cell has had its time to end by itself. */
  stopped = false;
  finished = false;
  /** Where the cell is waiting, for errors whose stacks do not reach back to it. */
  waitedAt: Place | undefined;
  readonly #waiting = new Set<(reason: unknown) => void>();
  #printed = 0;

  constructor(
    readonly id: number,
    readonly allowInput = false,
  ) {}

  /** Runs `code` as this job, from the session's own scope, whatever an interrupt left behind. */
  run<R>(code: () => R): R {
    const showProgress: ProgressSink = () => {
      const show = slotOn((output) => this.emit(output));
      return (progress) => show(progressBundle(progress));
    };
    return outermostFrame.run(() =>
      owner.run(this, () =>
        interruptSignal.run(this.interrupt.signal, () => progressSink.run(showProgress, code)),
      ),
    );
  }

  emit(output: Output): void {
    if (output.type === "clear_output") this.#printed = 0;
    if (output.type === "stream") {
      // The front has said that the rest is dropped, so a flood need not pay to send it.
      if (this.#printed > TEXT_LIMIT) return;
      output.content.text = output.content.text.slice(0, TEXT_LIMIT + 1);
      this.#printed += output.content.text.length;
    }
    send({ type: "output", id: this.id, output });
  }

  /** What a top-level `await` waits for, so that an interrupted cell goes no further. */
  wait(value: unknown, line: number, column: number): Promise<unknown> {
    this.waitedAt = { line, column };
    const { signal } = this.interrupt;
    // A wait that starts after the interrupt is part of cleaning up.
    if (signal.aborted) return Promise.resolve(value);
    return new Promise((resolve, reject) => {
      this.#waiting.add(reject);
      const proceed = (result: unknown): void => {
        if (signal.aborted) return reject(signal.reason);
        this.waitedAt = undefined;
        resolve(result);
      };
      void Promise.resolve(value)
        .then(proceed, reject)
        .then(() => this.#waiting.delete(reject));
    });
  }

  stop(): void {
    this.stopped = true;
    for (const reject of this.#waiting) reject(this.interrupt.signal.reason);
  }
}

const owner = new ScopedState<Job | undefined>(undefined);
let latest = new Job(0);

export function startJob(id: number, allowInput?: boolean): Job {
  return (latest = new Job(id, allowInput));
}

/** The job that started the code now running; failing that, the latest. */
export function currentJob(): Job {
  return owner.get() ?? latest;
}

export function emit(output: Output): void {
  currentJob().emit(output);
}
