import type { Progress } from "../base/progress.js";
import { mask } from "./secrets.js";
import { now } from "./store/records.js";
import type { Store } from "./store/store.js";

const REPORTS_PER_SECOND = 2;
/** So many may come at once, since a task's next act may be to compute for hours without yielding. */
const BURST = 10;

/** Keeps a task's latest progress in the store, at a rate that a shared disk can bear. */
export class ProgressFile {
  #allowance = BURST;
  #checked = performance.now();
  #unsaved: Progress | null = null;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly store: Store,
    private readonly id: string,
    private readonly secrets: readonly string[],
  ) {}

  report = (progress: Progress): void => {
    const time = performance.now();
    const earned = ((time - this.#checked) / 1000) * REPORTS_PER_SECOND;
    this.#allowance = Math.min(BURST, this.#allowance + earned);
    this.#checked = time;
    this.#unsaved = progress;
    if (this.#allowance >= 1) this.flush();
    else this.#timer ??= setTimeout(() => this.flush(), 1000 / REPORTS_PER_SECOND).unref();
  };

  flush(): void {
    clearTimeout(this.#timer);
    const progress = this.#unsaved;
    [this.#unsaved, this.#timer] = [null, undefined];
    if (!progress) return;
    this.#allowance--;
    try {
      const message = progress.message && mask(progress.message, this.secrets);
      this.store.tasks.note(this.id, "progress", { ...progress, message, time: now() });
    } catch {
      // Hours of work must not end because a report of it could not be written.
    }
  }
}
