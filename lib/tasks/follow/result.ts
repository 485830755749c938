import { checkBoolean, checkOptions } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { readResult } from "../../context/result.js";
import type { TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import type { TaskId } from "../../context/task-id.js";
import { checkExist, followedOne, type FollowOptions } from "../ids.js";
import { reconcile } from "../reconcile.js";
import { openRoot } from "../root.js";

export interface ResultOptions extends FollowOptions {
  /** Whether a failed task's error is thrown. By default it is returned, as in hipercow. */
  error?: boolean;
}

function unavailable(id: string, status: TaskStatus | null): ByreError {
  const next = status === "cancelled" ? "Run it again with task_retry" : "Use task_wait first";
  return new ByreError(`The task '${id}' has no result, as its status is '${status}'. ${next}.`);
}

/** The results of these very attempts, all of which must have one. */
export async function resultsOf(
  store: Store,
  ids: readonly string[],
  { error = false }: ResultOptions,
): Promise<unknown[]> {
  checkBoolean("error", error);
  checkExist(store, "id", ids);
  const statuses = await reconcile(store, ids);
  const lacking = statuses.findIndex((status) => status !== "success" && status !== "failure");
  if (lacking >= 0) throw unavailable(ids[lacking], statuses[lacking]);
  if (error && statuses.includes("failure")) {
    throw await readResult(store, ids[statuses.indexOf("failure")]);
  }
  const results = [];
  for (const id of ids) results.push(await readResult(store, id));
  return results;
}

/**
 * The value of a finished task. For one that failed it is the error, a `TaskFailure`, unless the
 * option `error` has that thrown. It throws for a task that is unfinished or was cancelled.
 */
export async function task_result<T = unknown>(
  id: TaskId<T>,
  options: ResultOptions = {},
): Promise<T> {
  checkOptions("task_result", options, ["follow", "error", "root"]);
  const store = openRoot(options.root);
  return (await resultsOf(store, [followedOne(store, id, options.follow)], options))[0] as T;
}
