import { ByreError } from "../../base/errors.js";
import { checkStrings } from "../../process/options.js";
import { isAlive } from "../process-identity.js";
import { deleteTasks } from "../store/delete-tasks.js";
import { isId } from "../store/ids.js";
import { now } from "../store/records.js";
import type { Store } from "../store/store.js";
import { type ContextDb, storeOf } from "./root.js";
import { type ForEach, forEach, type Ids, statusOf } from "./task-info.js";

/** Deletes tasks with their results and logs, and says of each whether it existed. */
export function task_delete<Given extends Ids>(
  ids: Given,
  root: ContextDb,
): ForEach<Given, boolean> {
  const store = storeOf(root);
  const found = new Set(checkStrings("ids", ids).filter((id) => isId(id) && store.tasks.has(id)));
  if (found.size > 0) deleteTasks(store, [...found]);
  return forEach(ids, (id) => found.has(id));
}

/** Lets tasks be run again. One that a live process here is running would end with two results. */
export function forgetRuns(store: Store, ids: readonly string[]): void {
  for (const id of ids) {
    const start = statusOf(store, id) === "RUNNING" ? store.tasks.start(id) : null;
    if (start && isAlive(start.process)) {
      const fix = "Wait for it, or stop it with task_cancel.";
      throw new ByreError(`The task '${id}' is running, in process ${start.process.pid}. ${fix}`);
    }
  }
  store.tasks.reset(ids);
}

/** Makes tasks PENDING again under the same ids, as if just saved. Their results and logs go. */
export function task_reset(ids: Ids, context: ContextDb): void {
  const store = storeOf(context);
  const records = checkStrings("ids", ids).map((id) => store.tasks.record(id));
  forgetRuns(
    store,
    records.map(({ id }) => id),
  );
  store.tasks.save(records.map((record) => ({ ...record, created: now(), submission: undefined })));
}
