import { checkOptions } from "../../base/check.js";
import type { TaskStatus } from "../../context/store/records.js";
import { checkIds, followed, type FollowOptions } from "../ids.js";
import { reconcile } from "../reconcile.js";
import { openRoot } from "../root.js";

/** The status of a task, or of each of many; null for an unknown id. */
export function task_status(id: string, options?: FollowOptions): Promise<TaskStatus | null>;
export function task_status(
  id: readonly string[],
  options?: FollowOptions,
): Promise<(TaskStatus | null)[]>;
export async function task_status(
  id: string | readonly string[],
  options: FollowOptions = {},
): Promise<TaskStatus | null | (TaskStatus | null)[]> {
  checkOptions("task_status", options, ["follow", "root"]);
  const ids = checkIds("id", id);
  const store = openRoot(options.root);
  const statuses = await reconcile(store, followed(store, ids, options.follow));
  return Array.isArray(id) ? statuses : statuses[0];
}
