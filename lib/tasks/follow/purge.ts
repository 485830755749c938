import { rmSync } from "node:fs";
import { join } from "node:path";
import { checkBoolean, checkOptions } from "../../base/check.js";
import { ArgumentError, ByreError, badArgument } from "../../base/errors.js";
import { deleteTasks } from "../../context/store/delete-tasks.js";
import { UnreadableError, listFiles } from "../../context/store/files.js";
import { isId } from "../../context/store/ids.js";
import type { Store } from "../../context/store/store.js";
import { bundlesOf, deleteBundle } from "../bundles/store.js";
import { listIds } from "../ids.js";
import { reconcile } from "../reconcile.js";
import { openRoot } from "../root.js";
import { FILTERS, filterTasks, type TaskFilters } from "./list.js";

const isLive = (status: unknown): boolean => status === "submitted" || status === "running";

/** Purging is the way to be rid of a task that cannot be read, so that must not stop it. */
function unlessUnreadable<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof UnreadableError) return fallback;
    throw error;
  }
}

/** Deletes what drivers keep about submissions whose tasks have all gone. */
function deleteJobFiles(store: Store, submissions: Set<string | undefined>): void {
  const kept = listFiles(join(store.dir, "jobs")).filter((id) => isId(id) && submissions.has(id));
  if (kept.length === 0) return;
  const left = submissionsOf(store, store.tasks.ids());
  for (const id of kept)
    if (!left.has(id)) rmSync(join(store.dir, "jobs", id), { recursive: true });
}

function submissionsOf(store: Store, ids: string[]): Set<string | undefined> {
  const of = (id: string): string | undefined => store.tasks.find(id)?.submission?.id;
  return new Set(ids.map((id) => unlessUnreadable(() => of(id), undefined)));
}

/**
 * Deletes the tasks that pass the filters, with their whole chains of retries, their logs and
 * results, and every bundle that names one. Returns their ids. If any is live, it deletes nothing.
 */
export async function hipercow_purge(
  options: TaskFilters & {
    /** Whether only to say what would be deleted. False by default. */
    dry_run?: boolean;
  } = {},
): Promise<string[]> {
  checkOptions("hipercow_purge", options, [...FILTERS, "dry_run", "root"]);
  const dryRun = checkBoolean("dry_run", options.dry_run ?? false);
  if (FILTERS.every((name) => (options[name] ?? null) === null)) {
    throw new ArgumentError(`hipercow_purge needs at least one filter: ${FILTERS.join(", ")}.`);
  }
  if ([options.with_status].flat().some(isLive)) {
    const expected = "neither 'submitted' nor 'running'";
    throw badArgument("with_status", expected, options.with_status, "Cancel those tasks first.");
  }
  const store = openRoot(options.root);
  const chosen = await filterTasks(store, options);
  const doomed = new Set(
    chosen.flatMap((id) => unlessUnreadable(() => store.tasks.chain(id), [id])),
  );
  const ids = [...doomed];
  const maybeLive = ids.filter((id) =>
    isLive(unlessUnreadable(() => store.tasks.status(id), null)),
  );
  const statuses = await reconcile(store, maybeLive);
  const live = maybeLive.filter((_, i) => isLive(statuses[i]));
  if (live.length > 0) {
    throw new ByreError(
      `Nothing was purged, because ${listIds(live)} must end first. Wait, or cancel.`,
    );
  }
  if (dryRun || ids.length === 0) return ids;
  for (const name of bundlesOf(store).names()) {
    const members = unlessUnreadable(() => bundlesOf(store).get(name)?.ids, undefined);
    if (members?.some((id) => doomed.has(id))) deleteBundle(store, name);
  }
  const submissions = submissionsOf(store, ids);
  deleteTasks(store, ids);
  deleteJobFiles(store, submissions);
  return ids;
}
