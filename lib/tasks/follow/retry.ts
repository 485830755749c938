import { checkOptions } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { newIds } from "../../context/store/ids.js";
import { isFinal, now, type TaskRecord } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import type { TaskId } from "../../context/task-id.js";
import { checkDependencies } from "../dependencies.js";
import { configurations, selectDriver } from "../drivers/select.js";
import { checkExist, checkIds, followed, listIds } from "../ids.js";
import { reconcile } from "../reconcile.js";
import { openRoot } from "../root.js";
import { saveAndSubmit, withResources, type SubmitOptions } from "../submit.js";

/** The driver that all of these ran on, if it is configured here. */
function formerDriver(store: Store, records: TaskRecord[]): string | null {
  const [name, ...others] = new Set(records.map(({ submission }) => submission?.driver));
  return name !== undefined && others.length === 0 && configurations(store).has(name) ? name : null;
}

function nextAttempt(last: TaskRecord, id: string, driver: string | undefined): TaskRecord {
  const { submission, ...record } = last;
  // Queues and nodes are a driver's own, and mean nothing to another.
  const moved = submission && driver !== undefined && submission.driver !== driver;
  const resources = record.resources && {
    ...record.resources,
    ...(moved ? { queue: null, requested_nodes: null } : {}),
  };
  return { ...record, id, created: now(), retry_of: last.id, resources };
}

/** Adds an attempt to each task's chain, and returns their ids. */
export async function retryTasks(
  store: Store,
  ids: readonly string[],
  options: SubmitOptions = {},
): Promise<string[]> {
  checkExist(store, "id", ids);
  const ends = followed(store, ids);
  const distinct = [...new Set(ends)];
  if (distinct.length === 0) return [];
  const statuses = await reconcile(store, distinct);
  const unfinished = distinct.filter((_, i) => !isFinal(statuses[i]));
  if (unfinished.length > 0) {
    throw new ByreError(
      `Nothing was retried, because ${listIds(unfinished)} must end first. Wait, or cancel.`,
    );
  }
  const lasts = distinct.map((id) => store.tasks.record(id));
  const active = await selectDriver(store, options.driver ?? formerDriver(store, lasts));
  const fresh = newIds(lasts.length);
  const attempts = lasts.map((last, i) => nextAttempt(last, fresh[i], active?.name));
  if (active) checkDependencies(store, attempts);
  const records = await withResources(attempts, active, options.resources);
  await saveAndSubmit(store, active, records, (saved) =>
    saved.filter(({ id, retry_of }) => {
      const won = store.tasks.linkRetry(retry_of!, id);
      // Another process has just retried the same task, and its attempt serves both.
      if (!won) store.tasks.delete([id]);
      return won;
    }),
  );
  return ends.map((id) => store.tasks.retriedAs(id)!);
}

/**
 * Runs finished tasks again, with the same code, locals, seed, variables and resources, and on the
 * same driver unless another is named. The old id then stands for the new attempt too.
 */
export function task_retry<T>(id: TaskId<T>, options?: SubmitOptions): Promise<TaskId<T>>;
export function task_retry<T>(
  id: readonly TaskId<T>[],
  options?: SubmitOptions,
): Promise<TaskId<T>[]>;
export async function task_retry(
  id: string | readonly string[],
  options: SubmitOptions = {},
): Promise<string | string[]> {
  checkOptions("task_retry", options, ["driver", "resources", "root"]);
  const ids = checkIds("id", id);
  const attempts = await retryTasks(openRoot(options.root), ids, options);
  return Array.isArray(id) ? attempts : attempts[0];
}
