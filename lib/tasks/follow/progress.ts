import { checkNumber, checkOptions } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { currentTask, type CurrentTask } from "../../context/current-task.js";
import type { StoredProgress } from "../../context/store/records.js";
import { followedOne, type FollowOptions } from "../ids.js";
import { openRoot } from "../root.js";

/** The first report of each task, from which its rate is measured. */
const firstReports = new WeakMap<CurrentTask, { time: number; done: number }>();

/** Says how far the running task has come, in words or in steps. Outside a task it does nothing. */
export function task_progress_update(
  value: string | { done: number; total: number; message?: string },
): void {
  const given = typeof value === "string" ? { done: 0, total: 0, message: value } : value;
  if (typeof given !== "object" || given === null) {
    throw badArgument("value", "text, or {done, total}", value);
  }
  const { message } = checkOptions("task_progress_update", given, ["done", "total", "message"]);
  const total = checkNumber("total", given.total, { min: 0 });
  const done = checkNumber("done", given.done, { min: 0, max: total });
  const task = currentTask();
  if (!task) return;
  const time = performance.now() / 1000;
  if (!firstReports.has(task)) firstReports.set(task, { time, done });
  const first = firstReports.get(task)!;
  const elapsed = time - first.time;
  task.report({
    label: "",
    done,
    total,
    elapsed,
    remaining: done > first.done ? (elapsed * (total - done)) / (done - first.done) : null,
    finished: total > 0 && done === total,
    message: message === undefined ? undefined : String(message),
  });
}

/** The last progress that a task reported, which outlasts it; null if there was none. */
export function task_progress(id: string, options: FollowOptions = {}): StoredProgress | null {
  checkOptions("task_progress", options, ["follow", "root"]);
  const store = openRoot(options.root);
  return store.tasks.progress(followedOne(store, id, options.follow));
}
