import { messageOf } from "../../base/errors.js";
import { previewLine } from "../../context/preview.js";
import { UnreadableError } from "../../context/store/files.js";
import type { Definition, StoredProgress, TaskRecord } from "../../context/store/records.js";
import type { TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";

/** One line of a task list. Times are Unix seconds. */
export interface TaskSummary {
  id: string;
  expression: string;
  status: TaskStatus;
  created: number;
  started: number | null;
  finished: number | null;
  progress: StoredProgress | null;
  retryOf: string | null;
  retriedAs: string | null;
  dependsOn: string[];
}

/** A task's code as text, with what sets it apart from the others of its bulk. */
export function expressionOf({ expression }: Definition, { args }: TaskRecord): string {
  if (!args) return expression;
  return `${expression} with ${"json" in args ? args.json.map(previewLine).join(", ") : args.preview}`;
}

/** Null for a task that does not exist. One that cannot be read is a failure that says why. */
export function readSummary(store: Store, id: string): TaskSummary | null {
  try {
    const record = store.tasks.find(id);
    if (!record) return null;
    const outcome = store.tasks.outcome(id);
    const start = store.tasks.start(id);
    return {
      id,
      expression: expressionOf(store.definition(record.definition), record),
      status: outcome?.status ?? (start ? "running" : record.submission ? "submitted" : "created"),
      created: record.created,
      started: start?.time ?? null,
      finished: outcome?.time ?? null,
      progress: start && store.tasks.progress(id),
      retryOf: record.retry_of ?? null,
      retriedAs: outcome && store.tasks.retriedAs(id),
      dependsOn: record.depends_on ?? [],
    };
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    const none = { started: null, finished: null, progress: null, retryOf: null, retriedAs: null };
    return {
      id,
      expression: messageOf(error),
      status: "failure",
      created: 0,
      dependsOn: [],
      ...none,
    };
  }
}
