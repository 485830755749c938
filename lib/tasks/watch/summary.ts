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
  /** What sets it apart from the others of its bulk. */
  argument: string | null;
  status: TaskStatus;
  created: number;
  started: number | null;
  finished: number | null;
  progress: StoredProgress | null;
  retryOf: string | null;
  retriedAs: string | null;
  dependsOn: string[];
}

export function argumentOf({ args }: TaskRecord): string | null {
  if (!args) return null;
  return "json" in args ? args.json.map(previewLine).join(", ") : args.preview;
}

/** A task's code as text, with its own argument if it is one of a bulk. */
export function expressionOf({ expression }: Definition, argument: string | null): string {
  return argument === null ? expression : `${expression} with ${argument}`;
}

/** Null for a task that does not exist. One that cannot be read is a failure that says why. */
export function readSummary(store: Store, id: string): TaskSummary | null {
  try {
    const record = store.tasks.find(id);
    if (!record) return null;
    const outcome = store.tasks.outcome(id);
    const start = store.tasks.start(id);
    const argument = argumentOf(record);
    return {
      id,
      expression: expressionOf(store.definition(record.definition), argument),
      argument,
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
      argument: null,
      status: "failure",
      created: 0,
      dependsOn: [],
      ...none,
    };
  }
}
