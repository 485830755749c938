import { checkFunction } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { checkNames, listSome } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import type { Queue } from "../queue.js";
import { type RrqWaitOptions, Wait, WAIT_OPTIONS } from "../timing.js";
import { workerRecords } from "./records.js";

type Awaitable<T> = T | Promise<T>;

/** How to wait for workers to start. */
export interface RrqWorkerWaitOptions extends RrqWaitOptions {
  /** Seconds after which it throws. Default Infinity. */
  timeout?: number;
  /** Says whether the worker with this id can no longer start. By default, none is thought dead. */
  is_dead?: ((worker_id: string) => Awaitable<boolean>) | null;
  /** Gives the output of the worker with this id, for the error. */
  fetch_logs?: ((worker_id: string) => Awaitable<readonly string[] | null>) | null;
}

const LOGS_SHOWN = 3;
const LINES_SHOWN = 20;

export async function awaitWorkers(
  queue: Queue,
  ids: string[],
  options: RrqWorkerWaitOptions,
): Promise<void> {
  const wait = new Wait("Starting workers", options.timeout ?? Infinity, options, 0.2);
  const isDead = checkFunction("is_dead", options.is_dead ?? ((): boolean => false));
  const fetchLogs = checkFunction("fetch_logs", options.fetch_logs ?? ((): null => null));
  const explain = async (failed: string[], what: string): Promise<string> => {
    let text = `The worker ${listSome(failed)} ${what}.`;
    for (const id of failed.slice(0, LOGS_SHOWN)) {
      const lines = (await fetchLogs(id))?.slice(-LINES_SHOWN) ?? [];
      if (lines.length > 0) text += [`\nThe output of ${id}:`, ...lines].join("\n  ");
    }
    return text;
  };
  let left = ids;
  const absent = async (): Promise<string[]> => {
    // One that registers and exits between the two looks has still started.
    const dead = new Set<string>();
    for (const id of left) if (await isDead(id)) dead.add(id);
    left = (await workerRecords(queue, left)).filter(({ ready }) => !ready).map(({ id }) => id);
    const failed = left.filter((id) => dead.has(id));
    if (failed.length > 0) throw new ByreError(await explain(failed, "died before it was ready"));
    return left;
  };
  await wait.until(ids.length, absent, (late) =>
    explain(late, `was not ready within ${wait.timeout} s`),
  );
}

/** Waits until workers have registered and loaded their environment. */
export async function rrq_worker_wait(
  worker_ids: string | readonly string[],
  options: ControllerOption & RrqWorkerWaitOptions = {},
): Promise<void> {
  const queue = queueFor("rrq_worker_wait", options, [
    "timeout",
    "is_dead",
    "fetch_logs",
    ...WAIT_OPTIONS,
  ]);
  await awaitWorkers(queue, checkNames("worker_ids", worker_ids), options);
}
