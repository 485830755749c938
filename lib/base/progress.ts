import { ScopedState } from "./scoped-state.js";

/** How far a piece of work has come. */
export interface Progress {
  label: string;
  done: number;
  total: number;
  elapsed: number;
  /** Estimated seconds left; null until there is a rate to go by. */
  remaining: number | null;
  finished: boolean;
  message?: string;
  /** A running fit's acceptance rate and thinned log-posterior trace, for each chain. */
  chains?: { chain: number; acceptance: number; log_posterior: number[] }[];
}

/** Makes a place where one piece of work shows its progress: a bar, a cell output, a task file. */
export type ProgressSink = () => (progress: Progress) => void;

/** Seconds as people say them: "42s", "3m 05s", "2h 07m". */
export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  const padded = (part: number): string => String(Math.floor(part)).padStart(2, "0");
  if (whole < 60) return `${whole}s`;
  if (whole < 3600) return `${Math.floor(whole / 60)}m ${padded(whole % 60)}s`;
  return `${Math.floor(whole / 3600)}h ${padded((whole % 3600) / 60)}m`;
}

/** "3/8". Work that has no natural count reports out of 100, which reads as a percentage. */
export function formatShare({ done, total }: Pick<Progress, "done" | "total">): string {
  return total === 100 ? `${done}%` : `${done}/${total}`;
}

const BAR_WIDTH = 24;

/** Progress as one line of plain text. */
export function formatProgress(progress: Progress): string {
  const { label, done, total, elapsed, remaining, finished, message } = progress;
  const filled = Math.round(BAR_WIDTH * Math.min(1, total > 0 ? done / total : 1));
  const bar = "█".repeat(filled) + "░".repeat(BAR_WIDTH - filled);
  const time =
    finished || remaining === null ? formatDuration(elapsed) : `${formatDuration(remaining)} left`;
  return [label, bar, formatShare(progress), time, message].filter(Boolean).join("  ");
}

const terminalSink: ProgressSink = () => (progress) => {
  if (!process.stderr.isTTY) return;
  const line = formatProgress(progress).slice(0, (process.stderr.columns || 80) - 1);
  process.stderr.write(`\r\x1b[2K${line}${progress.finished ? "\n" : ""}`);
};

/** Where progress goes. The kernel and the task evaluator each bind their own. */
export const progressSink = new ScopedState<ProgressSink>(terminalSink);

type Details = Pick<Progress, "message" | "chains">;

const REPORT_EVERY_MS = 200;

/** Reports one piece of work to the current sink, a few times a second at most. */
export class ProgressMeter {
  readonly #show = progressSink.get()();
  readonly #started = performance.now();
  #reported = -Infinity;
  #done: number;

  /** `resumedAt` is the work that was already done, which must not count towards the rate. */
  constructor(
    private readonly label: string,
    private readonly total: number,
    private readonly resumedAt = 0,
  ) {
    this.#done = resumedAt;
  }

  /** Cheap enough to call at every step: `details` runs only when a report is due. */
  update(done: number, details?: () => Details): void {
    this.#done = done;
    if (performance.now() - this.#reported >= REPORT_EVERY_MS) this.#report(false, details?.());
  }

  finish(details?: Details): void {
    this.#report(true, details);
  }

  #report(finished: boolean, details: Details | undefined): void {
    this.#reported = performance.now();
    const { label, total } = this;
    const done = this.#done;
    const elapsed = (this.#reported - this.#started) / 1000;
    const fresh = done - this.resumedAt;
    const remaining = fresh > 0 ? (elapsed * Math.max(0, total - done)) / fresh : null;
    this.#show({ label, done, total, elapsed, remaining, finished, ...details });
  }
}
