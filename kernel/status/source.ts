import type { Progress } from "../../lib/base/progress.js";
import { progressText } from "../../lib/tasks/watch/facts.js";
import type {
  ChainTrace,
  LogTail,
  SourceState,
  TaskDetail,
  TaskProgress,
  TaskRow,
  WorkerAction,
} from "./messages.js";

/** How much of the end of a log is read. */
export const LOG_TAIL_BYTES = 64 * 1024;

export interface Changes {
  /** Tasks that may have changed. */
  changed: TaskRow[];
  removed: string[];
  /** Whether all that was given before no longer counts. */
  reset: boolean;
  /** Whether another page is ready now. */
  more: boolean;
}

/** A task root or a queue, as the feed sees it. Nothing here runs user code. */
export interface Source {
  readonly id: string;
  readonly kind: SourceState["kind"];
  readonly name: string;
  /** What has happened since the last call; at the first, every task. */
  changes(): Promise<Changes>;
  detail(id: string): Promise<TaskDetail>;
  log(id: string): Promise<LogTail | null>;
  cancel(ids: string[]): Promise<number>;
  retry(ids: string[]): Promise<number>;
  /** Only a queue has workers. */
  readonly pool?: {
    state(): Promise<Pick<SourceState, "queues" | "workers">>;
    command(worker: string, action: WorkerAction): Promise<void>;
    spawn(n: number): Promise<void>;
  };
  close?(): void;
}

const LIBRARY_URL = new URL("../../lib/", import.meta.url).href;

/** An error in the panel's terms. Frames in byre and in Node would crowd out the user's own. */
export function errorDetail({
  message,
  stack,
}: {
  message: string;
  stack?: string | null;
}): TaskDetail["error"] {
  const isPlumbing = (line: string): boolean =>
    /^\s+at /.test(line) && (line.includes(LIBRARY_URL) || /[ (]node:/.test(line));
  const lines = (stack ?? "").split("\n").filter((line) => !isPlumbing(line));
  return { message, stack: lines.join("\n") };
}

/** A fit's progress in the panel's terms. */
export function chainTraces(
  chains: { chain: number; acceptance: number; log_posterior: (number | null)[] }[],
): ChainTrace[] {
  return chains.map(({ log_posterior, ...rest }) => ({ ...rest, logPosterior: log_posterior }));
}

export function progressOf(progress: Omit<Progress, "chains">): TaskProgress {
  const { done, total, remaining } = progress;
  return {
    fraction: total > 0 ? Math.min(1, done / total) : null,
    text: progressText(progress),
    remaining,
  };
}
