import { checkBoolean } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import type { Progress } from "../../base/progress.js";
import { inChunks, listSome } from "../arguments.js";
import type { ControllerOption, RrqController } from "../controller.js";
import { readTasks } from "../lua/tasks.js";
import type { Queue } from "../queue.js";

export const STATUSES = [
  "PENDING",
  "RUNNING",
  "COMPLETE",
  "ERROR",
  "CANCELLED",
  "DIED",
  "TIMEOUT",
  "IMPOSSIBLE",
  "DEFERRED",
  "MOVED",
] as const;

/** How a task stands. "MISSING" is the status of an id that the queue does not know. */
export type RrqStatus = (typeof STATUSES)[number] | "MISSING";

export function isUnfinished(status: string | null): boolean {
  return status === "PENDING" || status === "RUNNING" || status === "DEFERRED";
}

/** The options of a function that may read a task's newest retry. */
export interface RrqFollowOptions extends ControllerOption {
  /** Whether an id stands for its newest retry. Default: the controller's setting. */
  follow?: boolean | null;
}

export function follows(controller: RrqController, options: RrqFollowOptions): boolean {
  return checkBoolean("follow", options.follow ?? controller.follow);
}

/** What the tasks of one submission share. It is stored once, as JSON. */
export interface Batch {
  type: "expression" | "call";
  /** The code as text. In a bulk call, "…" stands for each task's own argument. */
  expression: string;
  /** The hashes of the function and of its large parts. */
  code: string[];
  /** The same for the arguments that all the tasks share. */
  args?: string[];
  /** The variables that take their values from each task's row. */
  columns?: string[];
  /** A short text for each captured variable. */
  locals: [name: string, preview: string][];
  /** The name under which the panel groups a bulk. */
  bundle?: string;
  separate_process: boolean;
  timeout: number | null;
}

/** A task's progress in a form that can be shown without running its code. */
export type ProgressView = Progress | string;

/** Fields of one task; `id` is that of the attempt that they were read from. */
export type Fields<Name extends string, Value = string> = Record<Name, Value | null> & {
  id: Value;
};

/** The most tasks in one command, so that the server is never held up for long. */
export const TASKS_PER_COMMAND = 1000;

async function read<Name extends string, Value>(
  queue: Queue,
  ids: readonly string[],
  names: readonly Name[],
  follow: boolean,
  binary: boolean,
): Promise<Fields<Name, Value>[]> {
  const tasks: Fields<Name, Value>[] = [];
  for (const chunk of inChunks(ids, TASKS_PER_COMMAND)) {
    const args = [Number(follow), names.join(" "), ...chunk];
    for (const row of await queue.script<Value[][]>(readTasks, args, binary)) {
      const task: Record<string, Value> = { id: row[names.length] };
      names.forEach((name, i) => (task[name] = row[i]));
      tasks.push(task as Fields<Name, Value>);
    }
  }
  return tasks;
}

export function readFields<const Name extends string>(
  queue: Queue,
  ids: readonly string[],
  names: readonly Name[],
  follow = false,
): Promise<Fields<Name>[]> {
  return read(queue, ids, names, follow, false);
}

export function readBytes<const Name extends string>(
  queue: Queue,
  ids: readonly string[],
  names: readonly Name[],
  follow = false,
): Promise<Fields<Name, Buffer>[]> {
  return read(queue, ids, names, follow, true);
}

export async function readStatuses(
  queue: Queue,
  ids: readonly string[],
  follow = false,
): Promise<RrqStatus[]> {
  const tasks = await readFields(queue, ids, ["status"], follow);
  return tasks.map(({ status }) => (status ?? "MISSING") as RrqStatus);
}

export function noSuchTasks(queue: Queue, ids: readonly string[]): ByreError {
  return new ByreError(`The queue '${queue.id}' has no task ${listSome(ids)}.`);
}

/** Fields of one task, which must exist. */
export async function readTask<const Name extends string>(
  queue: Queue,
  id: string,
  names: readonly Name[],
  follow = false,
): Promise<Fields<Name | "status">> {
  const [task] = await readFields(queue, [id], ["status", ...names], follow);
  if (task.status === null) throw noSuchTasks(queue, [id]);
  return task;
}

/** Null for a batch whose tasks have all been deleted. */
export async function readBatch(queue: Queue, batch: string | null): Promise<Batch | null> {
  const key = `${queue.prefix}batch:${batch}`;
  const text = await queue.connection.run((redis) => redis.hget(key, "spec"));
  return text === null ? null : (JSON.parse(text) as Batch);
}

/** A task's code as text, where `label` shows its own argument. */
export function expressionOf({ type, expression }: Batch, label: string | null): string {
  if (!label) return expression;
  return type === "call" ? expression.replace("(…", () => `(${label}`) : `${expression} ← ${label}`;
}

/** The ids in a field that lists some. */
export function idsIn(field: string | null): string[] {
  return field ? field.split(" ") : [];
}

export function timeOf(field: string | null): number | null {
  return field === null ? null : Number(field);
}

/** The attempts of a task, oldest first. */
export async function retryChain(queue: Queue, id: string): Promise<string[]> {
  const chain = [(await readTask(queue, id, ["root"])).root ?? id];
  for (;;) {
    const [{ moved_to }] = await readFields(queue, chain.slice(-1), ["moved_to"]);
    if (moved_to === null) return chain;
    chain.push(moved_to);
  }
}
