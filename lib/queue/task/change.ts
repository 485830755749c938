import { randomUUID } from "node:crypto";
import { checkBoolean } from "../../base/check.js";
import { badArgument, ByreError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { newIds } from "../../context/store/ids.js";
import type { TaskId } from "../../context/task-id.js";
import { checkNames, checkTaskId, checkTimeout, inChunks, listSome } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import { cancelTasks, deleteTasks, retryTasks } from "../lua/tasks.js";
import type { Queue } from "../queue.js";
import { RrqTimeoutError, Wait } from "../timing.js";
import { noOffloadPath } from "../values/offload.js";
import type { Freed } from "../values/store.js";
import { isUnfinished, readStatuses, type RrqStatus, TASKS_PER_COMMAND } from "./records.js";
import { waitForTasks } from "./wait.js";

/** Cancels those of the tasks that have not ended, and gives the status that each had. */
export async function cancel(queue: Queue, ids: readonly string[]): Promise<RrqStatus[]> {
  const before: RrqStatus[] = [];
  // Dependants go first, so that they end CANCELLED and not IMPOSSIBLE.
  for (const chunk of inChunks(ids.toReversed(), TASKS_PER_COMMAND)) {
    before.push(...(await queue.script<RrqStatus[]>(cancelTasks, [randomUUID(), ...chunk])));
  }
  return before.reverse();
}

/** Cancels a task that is waiting or running. One that has ended, or is unknown, throws. */
export async function rrq_task_cancel(
  task_id: string,
  options: ControllerOption &
    SignalOption & {
      /** Whether to wait until a running task has stopped. Default true. */
      wait?: boolean;
      /** Seconds after which that wait throws. Default 10. */
      timeout_wait?: number;
    } = {},
): Promise<void> {
  const queue = queueFor("rrq_task_cancel", options, ["wait", "timeout_wait", "signal"]);
  const id = checkTaskId(task_id);
  const waits = checkBoolean("wait", options.wait ?? true);
  const timeout = checkTimeout("timeout_wait", options.timeout_wait ?? 10);
  const wait = new Wait("", timeout, { signal: options.signal, progress: false }, 1);
  const [status] = await cancel(queue, [id]);
  if (!isUnfinished(status)) {
    const fix = status === "MOVED" ? " Cancel its retry, which rrq_task_info names." : "";
    throw new ByreError(`Cannot cancel task ${id}, which is ${status}.${fix}`);
  }
  if (status !== "RUNNING" || !waits) return;
  await waitForTasks(queue, [id], false, wait).catch((error: unknown) => {
    if (!(error instanceof RrqTimeoutError)) throw error;
    throw new RrqTimeoutError(
      `Task ${id} is still running after ${timeout} s. It will be CANCELLED when its worker ` +
        "answers or is found to be lost.",
    );
  });
}

/** They are retried in one step, during which the server does nothing else. */
const MOST_RETRIED = 20_000;

type Refusal = [id: string, reason: RrqStatus | "REPEATED"];

/** Retries tasks in one step. Unless it may `skip` those that it refuses, one refusal stops all. */
export async function retry(
  queue: Queue,
  ids: readonly string[],
  skip: boolean,
): Promise<{ fresh: string[]; refused: Refusal[] }> {
  const fresh = newIds(ids.length);
  const pairs = ids.flatMap((id, i) => [id, fresh[i]]);
  const refused = await queue.script<Refusal[]>(retryTasks, [randomUUID(), Number(skip), ...pairs]);
  return { fresh, refused };
}

/** Queues finished tasks again, all or none, and gives the new ids. The old ones become MOVED. */
export function rrq_task_retry<T = unknown>(
  task_ids: TaskId<T>,
  options?: ControllerOption,
): Promise<TaskId<T>>;
export function rrq_task_retry<T = unknown>(
  task_ids: readonly TaskId<T>[],
  options?: ControllerOption,
): Promise<TaskId<T>[]>;
export function rrq_task_retry(
  task_ids: readonly string[],
  options?: ControllerOption,
): Promise<string[]>;
export async function rrq_task_retry(
  task_ids: string | readonly string[],
  options: ControllerOption = {},
): Promise<string | string[]> {
  const queue = queueFor("rrq_task_retry", options);
  const ids = checkNames("task_ids", task_ids);
  if (ids.length > MOST_RETRIED) {
    throw badArgument("task_ids", `at most ${MOST_RETRIED} ids`, ids, "Retry them in parts.");
  }
  const { fresh, refused } = await retry(queue, ids, false);
  if (refused.length === 0) return typeof task_ids === "string" ? fresh[0] : fresh;
  const reasons = refused.map(([id, reason]) =>
    reason === "REPEATED" ? `${id} (given twice, or with its own retry)` : `${id} (${reason})`,
  );
  throw new ByreError(
    `Cannot retry task ${listSome(reasons)}, so none was retried. ` +
      "A task must be COMPLETE, ERROR, CANCELLED, DIED or TIMEOUT.",
  );
}

/** Each deletion that takes tasks out of a queue goes through all of it, so they are large. */
const DELETIONS_PER_COMMAND = 5000;

function stillRunning(ids: string[]): ByreError {
  return new ByreError(
    `Cannot delete task ${listSome(ids)}, which is running. Cancel it, or pass {check: false}.`,
  );
}

/** Deletes tasks with all their retries, logs and values. Unknown ids are ignored. */
export async function rrq_task_delete(
  task_ids: string | readonly string[],
  options: ControllerOption & {
    /** Whether a running task makes it throw. If false, that task is stopped. Default true. */
    check?: boolean;
  } = {},
): Promise<void> {
  const queue = queueFor("rrq_task_delete", options, ["check"]);
  const check = checkBoolean("check", options.check ?? true);
  const ids = checkNames("task_ids", task_ids);
  if (check && ids.length > DELETIONS_PER_COMMAND) {
    const statuses = await readStatuses(queue, ids, true);
    const running = ids.filter((_, i) => statuses[i] === "RUNNING");
    if (running.length > 0) throw stillRunning(running);
  }
  const flags = [Number(check), Number(queue.values.folder !== null)];
  for (const chunk of inChunks(ids, DELETIONS_PER_COMMAND)) {
    const [answer, list] = await queue.script<[string, unknown]>(deleteTasks, [...flags, ...chunk]);
    if (answer === "running") throw stillRunning(list as string[]);
    if (answer === "offloaded") throw noOffloadPath("delete");
    await queue.values.removeFiles(list as Freed);
  }
}
