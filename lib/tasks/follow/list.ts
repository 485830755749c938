import { checkChoice, checkOptions } from "../../base/check.js";
import { messageOf } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { UnreadableError } from "../../context/store/files.js";
import { FINAL_STATUSES, type TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { bundlesOf } from "../bundles/store.js";
import { checkExist, checkIds } from "../ids.js";
import { reconcile } from "../reconcile.js";
import { openRoot, type RootOption } from "../root.js";
import { checkStrings } from "../setup/names.js";
import { parseMoment } from "../setup/times.js";

const picomatch = lazyPackage<typeof import("picomatch")>("picomatch");

/** A task must pass every filter that is given. Its status and end are its newest attempt's. */
export interface TaskFilters extends RootOption {
  /** Only these tasks, which must exist. */
  task_ids?: string | readonly string[] | null;
  /** Only those that ended before a date or time, or longer ago than seconds or "10 days". */
  finished_before?: Date | number | string | null;
  /** Only those in bundles whose names match these globs. */
  in_bundle?: string | readonly string[] | null;
  with_status?: TaskStatus | readonly TaskStatus[] | null;
}

export const FILTERS = ["task_ids", "finished_before", "in_bundle", "with_status"] as const;

export const STATUSES: readonly TaskStatus[] = [
  "created",
  "submitted",
  "running",
  ...FINAL_STATUSES,
];

/** The ids for which `read` works. One task that cannot be read must not hide the rest. */
export function readable<T>(ids: readonly string[], read: (id: string) => T): Map<string, T> {
  const found = new Map<string, T>();
  const problems: string[] = [];
  for (const id of ids) {
    try {
      found.set(id, read(id));
    } catch (error) {
      if (!(error instanceof UnreadableError)) throw error;
      problems.push(messageOf(error));
    }
  }
  if (problems.length > 0) console.warn(`Left out ${problems.length} of the tasks. ${problems[0]}`);
  return found;
}

function inBundles(store: Store, globs: string[]): Set<string> {
  const matches = picomatch()(globs);
  const names = bundlesOf(store).names();
  return new Set(names.flatMap((name) => (matches(name) && bundlesOf(store).get(name)?.ids) || []));
}

export async function filterTasks(store: Store, filters: TaskFilters): Promise<string[]> {
  const { task_ids = null, finished_before = null, in_bundle = null, with_status = null } = filters;
  const before = finished_before === null ? null : parseMoment("finished_before", finished_before);
  const wanted =
    with_status === null
      ? null
      : [with_status].flat().map((status) => checkChoice("with_status", status, STATUSES));
  let ids = task_ids === null ? null : [...new Set(checkIds("task_ids", task_ids))];
  if (ids) checkExist(store, "task_ids", ids);
  if (in_bundle !== null) {
    const members = inBundles(store, checkStrings("in_bundle", in_bundle));
    ids = (ids ?? [...members]).filter((id) => members.has(id) && store.tasks.has(id));
  }
  ids ??= store.tasks.ids();
  if (wanted === null && before === null) return ids;

  const newest = readable(ids, (id) => {
    const attempt = store.tasks.newest(id);
    store.tasks.status(attempt);
    return attempt;
  });
  const attempts = [...newest.values()];
  const statuses = await reconcile(store, attempts);
  return [...newest.keys()].filter(
    (_, i) =>
      (wanted === null || wanted.includes(statuses[i]!)) &&
      (before === null || (store.tasks.outcome(attempts[i])?.time ?? Infinity) < before),
  );
}

/** The ids of the tasks that pass the filters, or of all tasks, in no set order. */
export async function task_list(filters: TaskFilters = {}): Promise<string[]> {
  checkOptions("task_list", filters, [...FILTERS, "root"]);
  return filterTasks(openRoot(filters.root), filters);
}
