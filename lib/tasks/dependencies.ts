import { ByreError, messageOf } from "../base/errors.js";
import { UnreadableError } from "../context/store/files.js";
import type { TaskRecord } from "../context/store/records.js";
import type { Store } from "../context/store/store.js";
import { listIds } from "./ids.js";

/** How a task stands with those that it depends on, each taken at its newest attempt. */
export interface DependencyState {
  /** Those that have yet to end. */
  waitingOn: string[];
  /** Why it can never run, if it cannot. */
  broken: string | null;
}

function obstacle(store: Store, id: string): string | null {
  if (!store.tasks.has(id)) return "has been purged";
  const status = store.tasks.outcome(id)?.status;
  return status === "failure" ? "failed" : status === "cancelled" ? "was cancelled" : null;
}

export function dependencyState(store: Store, dependsOn: readonly string[] = []): DependencyState {
  const waitingOn: string[] = [];
  store.tasks.refresh(dependsOn);
  for (const first of dependsOn) {
    try {
      const id = store.tasks.newest(first);
      const ended = store.tasks.has(id, "outcome") || !store.tasks.has(id);
      const why = ended ? obstacle(store, id) : null;
      if (why) return { waitingOn: [], broken: `It depends on the task '${id}', which ${why}.` };
      if (!ended) waitingOn.push(id);
    } catch (error) {
      if (!(error instanceof UnreadableError)) throw error;
      return { waitingOn: [], broken: `It depends on the task '${first}'. ${messageOf(error)}` };
    }
  }
  return { waitingOn, broken: null };
}

/** Refuses to submit tasks that would wait for one that nobody has submitted. */
export function checkDependencies(store: Store, records: readonly Partial<TaskRecord>[]): void {
  const going = new Set(records.map(({ id }) => id));
  const idle = [...new Set(records.flatMap((record) => record.depends_on ?? []))]
    .map((id) => store.tasks.newest(id))
    .filter((id) => !going.has(id) && store.tasks.status(id) === "created");
  if (idle.length === 0) return;
  throw new ByreError(
    `'depends_on' names tasks that were never submitted: ${listIds(idle)}. ` +
      "Submit them first, with task_submit.",
  );
}

/** The records, each after those that it depends on. A retry stands for the attempt before it. */
export function inDependencyOrder(store: Store, records: TaskRecord[]): TaskRecord[] {
  if (records.every((record) => record.depends_on === records[0].depends_on)) return records;
  const byId = new Map(records.flatMap((r) => [[r.id, r] as const, [r.retry_of, r] as const]));
  const ordered = new Set<TaskRecord>();
  const opened = new Set<TaskRecord>();
  // A stack of our own, as a pipeline may be longer than the call stack is deep.
  const stack = records.toReversed();
  for (let record = stack.pop(); record; record = stack.pop()) {
    if (opened.has(record)) {
      ordered.add(record);
      continue;
    }
    opened.add(record);
    stack.push(record);
    for (const id of record.depends_on ?? []) {
      const needed = byId.get(store.tasks.newest(id));
      if (needed && !opened.has(needed)) stack.push(needed);
    }
  }
  return [...ordered];
}
