import { checkBoolean, checkOptions } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import type { Progress } from "../../base/progress.js";
import { checkId } from "../../context/store/ids.js";
import { isFinal, type TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { listIds } from "../ids.js";
import { openRoot } from "../root.js";
import { WAIT_OPTIONS, WaitDisplay, looks, timeoutOf, type WaitOptions } from "./polling.js";

export function neverSubmitted(ids: readonly string[]): ByreError {
  return new ByreError(
    `No driver has ${listIds(ids)}, whose status is 'created'. Submit with task_submit ` +
      '(after hipercow_configure("local"), if there is no driver), or run with task_eval.',
  );
}

export function timedOut(what: string, options: WaitOptions): ByreError {
  return new ByreError(
    `Timed out after ${timeoutOf(options)} s waiting for ${what}. Nothing was cancelled: ` +
      "wait again, or give a longer 'timeout'.",
  );
}

function taskProgress(store: Store, id: string, status: TaskStatus): Omit<Progress, "elapsed"> {
  const own = store.tasks.progress(id);
  const [done, total] = own?.total ? [own.done, own.total] : [0, 1];
  return {
    label: `Task ${id.slice(0, 8)}`,
    done: status === "success" ? total : done,
    total,
    remaining: own?.remaining ?? null,
    finished: isFinal(status),
    message: [status, own?.message].filter(Boolean).join(": "),
  };
}

/** Waits for a task to end. True if it succeeded; false if it failed or was cancelled. */
export async function task_wait(
  id: string,
  options: WaitOptions & {
    /** Whether to return true as soon as it is running. False by default. */
    for_start?: boolean;
  } = {},
): Promise<boolean> {
  checkOptions("task_wait", options, [...WAIT_OPTIONS, "for_start"]);
  const forStart = checkBoolean("for_start", options.for_start ?? false);
  checkId("id", id);
  const store = openRoot(options.root);
  const display = new WaitDisplay(options);
  try {
    for await (const { ids, statuses } of looks(store, [id], options)) {
      const [status] = statuses;
      if (status === "created") throw neverSubmitted(ids);
      display.update(() => taskProgress(store, ids[0], status));
      if (isFinal(status)) return status === "success";
      if (forStart && status === "running") return true;
    }
  } finally {
    display.finish();
  }
  throw timedOut(`the task '${id}'`, options);
}
