import { checkBoolean } from "../../base/check.js";
import { ByreError, messageOf } from "../../base/errors.js";
import { asFailure, type ErrorText } from "../../context/evaluate.js";
import type { TaskId } from "../../context/task-id.js";
import { checkNames, checkTaskId, inChunks, listSome, maybeNamed } from "../arguments.js";
import type { Named, NamedOption } from "../arguments.js";
import { controllerFor, queueOf, type RrqController } from "../controller.js";
import type { Queue } from "../queue.js";
import { projectFolder, unpackParcel } from "../values/parcel.js";
import { type Fields, follows, isUnfinished, readBytes } from "./records.js";
import type { RrqFollowOptions, RrqStatus } from "./records.js";

const failures = new WeakSet<object>();

/**
 * The result of a task that failed. An error that the task threw keeps its own class, gains these
 * fields, and passes `instanceof RrqTaskError` too.
 */
export class RrqTaskError extends ByreError {
  override name = "RrqTaskError";
  declare status: RrqStatus;
  declare task_id: string;
  declare queue_id: string;
  /** The stack where it was thrown. */
  declare trace: string;
  /** What the task warned of before it failed. */
  declare warnings: string[];

  static override [Symbol.hasInstance](value: unknown): value is RrqTaskError {
    return failures.has(value as object) || super[Symbol.hasInstance](value);
  }
}

/** Some of the tasks whose results were asked for failed. */
export class RrqTaskErrorGroup extends ByreError {
  override name = "RrqTaskErrorGroup";

  constructor(
    readonly errors: RrqTaskError[],
    total: number,
  ) {
    const lines = errors.slice(0, 5).map((e) => `\n  ${e.task_id} (${e.status}): ${e.message}`);
    super(`${errors.length} of ${total} tasks failed.${lines.join("")}`);
  }
}

/** What is kept as text of an error that a task threw. */
export interface StoredError extends ErrorText {
  warnings: string[];
}

/** The options of the functions that give results. */
export interface RrqResultOptions extends RrqFollowOptions {
  /** Whether a failure is thrown, and not returned. Default false. */
  error?: boolean;
}

const FIELDS = ["status", "outcome", "result", "message", "error"] as const;
type Stored = Fields<(typeof FIELDS)[number], Buffer>;

/** A task that has been retried keeps the result that it had. */
function statusOf({ status, outcome }: Stored): RrqStatus {
  return ((outcome ?? status)?.toString() ?? "MISSING") as RrqStatus;
}

async function valueOf(queue: Queue, { id, result }: Stored, base: string): Promise<unknown> {
  try {
    return await unpackParcel(await queue.values.resolve(result!), { base });
  } catch (cause) {
    throw new ByreError(`Cannot read the result of task ${id}: ${messageOf(cause)}`, { cause });
  }
}

async function failureOf(queue: Queue, task: Stored, base: string): Promise<RrqTaskError> {
  const [status, task_id] = [statusOf(task), task.id.toString()];
  // An error whose class does not load here is still worth having as text.
  const thrown = task.result && (await valueOf(queue, task, base).catch(() => null));
  const { warnings = [], ...text } = JSON.parse(
    task.error?.toString() ?? "{}",
  ) as Partial<StoredError>;
  const message = `The task ended as ${status}. ${task.message}`;
  const error = thrown instanceof Error ? thrown : Object.assign(new RrqTaskError(message), text);
  const failure = asFailure(error, warnings);
  for (const [name, value] of Object.entries({ status, task_id, queue_id: queue.id })) {
    Reflect.defineProperty(failure, name, {
      value,
      writable: true,
      configurable: true,
      enumerable: true,
    });
  }
  failures.add(failure);
  return failure as Error as RrqTaskError;
}

const READ_AT_ONCE = 100;

async function readResults(
  controller: RrqController,
  ids: string[],
  options: RrqResultOptions,
): Promise<{ results: unknown[]; errors: RrqTaskError[] }> {
  const queue = queueOf(controller);
  const throws = checkBoolean("error", options.error ?? false);
  const tasks = await readBytes(queue, ids, FIELDS, follows(controller, options));
  const statuses = tasks.map(statusOf);
  const absent = ids.flatMap((id, i) =>
    statuses[i] === "MISSING" || isUnfinished(statuses[i]) ? [`${id} (${statuses[i]})`] : [],
  );
  if (absent.length > 0) {
    const fix = statuses.some(isUnfinished) ? " Wait for it with rrq_task_wait." : "";
    throw new ByreError(`There is no result for task ${listSome(absent)}.${fix}`);
  }
  const base = projectFolder();
  const read = (task: Stored): Promise<unknown> =>
    (statusOf(task) === "COMPLETE" ? valueOf : failureOf)(queue, task, base);
  const results: unknown[] = [];
  for (const chunk of inChunks(tasks, READ_AT_ONCE)) {
    results.push(...(await Promise.all(chunk.map(read))));
  }
  const errors = results.filter((_, i) => throws && statuses[i] !== "COMPLETE");
  return { results, errors: errors as RrqTaskError[] };
}

/**
 * The value of a task that has ended. A failure gives its `RrqTaskError` in place of the value,
 * whatever the type says, or with `error` throws it.
 */
export async function rrq_task_result<T = unknown>(
  task_id: TaskId<T>,
  options: RrqResultOptions = {},
): Promise<T> {
  const controller = controllerFor("rrq_task_result", options, ["error", "follow"]);
  const { results, errors } = await readResults(controller, [checkTaskId(task_id)], options);
  if (errors.length > 0) throw errors[0];
  return results[0] as T;
}

/** The results of many tasks, in order. With `error`, failures throw one `RrqTaskErrorGroup`. */
export function rrq_task_results<T = unknown, N extends boolean = false>(
  task_ids: TaskId<T> | readonly TaskId<T>[],
  options?: RrqResultOptions & NamedOption<N>,
): Promise<Named<T, N>>;
export function rrq_task_results<N extends boolean = false>(
  task_ids: readonly string[],
  options?: RrqResultOptions & NamedOption<N>,
): Promise<Named<unknown, N>>;
export async function rrq_task_results(
  task_ids: string | readonly string[],
  options: RrqResultOptions & NamedOption<boolean> = {},
): Promise<unknown> {
  const controller = controllerFor("rrq_task_results", options, ["error", "named", "follow"]);
  const ids = checkNames("task_ids", task_ids);
  const { results, errors } = await readResults(controller, ids, options);
  if (errors.length > 0) throw new RrqTaskErrorGroup(errors, ids.length);
  return maybeNamed(ids, results, options.named ?? false);
}
