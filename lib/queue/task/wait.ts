import { badArgument } from "../../base/errors.js";
import { checkNames, listSome } from "../arguments.js";
import { controllerFor, queueOf } from "../controller.js";
import { watchTask } from "../lua/tasks.js";
import type { Queue } from "../queue.js";
import { RrqTimeoutError, type RrqWaitOptions, Wait, WAIT_OPTIONS } from "../timing.js";
import { follows, isUnfinished, noSuchTasks, readFields, TASKS_PER_COMMAND } from "./records.js";
import type { RrqFollowOptions } from "./records.js";

/** Pauses until a task ends, or it is time to look anyway. */
async function pauseFor(queue: Queue, id: string, wait: Wait): Promise<void> {
  let stopListening = (): void => {};
  const rung = new Promise<void>((wake) => (stopListening = queue.bell.on(id, wake)));
  try {
    if (await queue.script<number>(watchTask, [id, queue.bell.name])) await wait.pause(rung);
  } finally {
    stopListening();
  }
}

/** Waits until every task has ended, and says whether all are COMPLETE. */
export async function waitForTasks(
  queue: Queue,
  ids: string[],
  follow: boolean,
  wait: Wait,
): Promise<boolean> {
  let [left, complete] = [ids, true];
  try {
    for (let first = true; ; first = false) {
      // Tasks mostly end in order, so a long wait reads on only while it finds some that have.
      const running: string[] = [];
      let next = 0;
      for (let ended = true; next < left.length && (first || ended); next += TASKS_PER_COMMAND) {
        const chunk = left.slice(next, next + TASKS_PER_COMMAND);
        const tasks = await readFields(queue, chunk, ["status"], follow);
        const missing = chunk.filter((_, i) => tasks[i].status === null);
        if (missing.length > 0) throw noSuchTasks(queue, missing);
        ended = false;
        for (const { id, status } of tasks) {
          if (isUnfinished(status)) running.push(id);
          else [ended, complete] = [true, complete && status === "COMPLETE"];
        }
      }
      left = running.concat(left.slice(next));
      wait.report(ids.length - left.length, ids.length);
      if (left.length === 0) return complete;
      if (wait.expired) {
        throw new RrqTimeoutError(
          `Timed out after ${wait.timeout} s waiting for task ${listSome(left)}. ` +
            "Check that a worker serves its queue, or give a longer 'timeout'.",
        );
      }
      await pauseFor(queue, running.at(-1)!, wait);
    }
  } finally {
    wait.finish();
  }
}

/** Waits for one task or many to end, and says whether all are COMPLETE. */
export async function rrq_task_wait(
  task_id: string | readonly string[],
  options: RrqFollowOptions &
    RrqWaitOptions & {
      /** Seconds after which it throws, leaving the tasks alone. Default: the controller's. */
      timeout?: number | null;
    } = {},
): Promise<boolean> {
  const controller = controllerFor("rrq_task_wait", options, [
    ...WAIT_OPTIONS,
    "timeout",
    "follow",
  ]);
  const ids = checkNames("task_id", task_id);
  if (ids.length === 0) throw badArgument("task_id", "at least one task's id", task_id);
  const wait = new Wait("Tasks", options.timeout ?? controller.timeout_task_wait, options, 1);
  return waitForTasks(queueOf(controller), ids, follows(controller, options), wait);
}
