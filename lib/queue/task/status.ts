import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { checkNames, maybeNamed, type Named, type NamedOption } from "../arguments.js";
import { controllerFor, type ControllerOption, queueFor, queueOf } from "../controller.js";
import type { Queue } from "../queue.js";
import { follows, idsIn, readFields, readStatuses, STATUSES, timeOf } from "./records.js";
import type { RrqFollowOptions, RrqStatus } from "./records.js";

function allIds(queue: Queue): Promise<string[]> {
  return queue.connection.run((redis) => redis.zrange(`${queue.prefix}tasks`, "0", "-1"));
}

/** The ids of all the queue's tasks, retries included, oldest first. */
export async function rrq_task_list(options: ControllerOption = {}): Promise<string[]> {
  return allIds(queueFor("rrq_task_list", options));
}

/** Whether the queue has a task, or each of many. */
export function rrq_task_exists(task_ids: string, options?: ControllerOption): Promise<boolean>;
export function rrq_task_exists<N extends boolean = false>(
  task_ids: string | readonly string[],
  options?: ControllerOption & NamedOption<N>,
): Promise<Named<boolean, N>>;
export async function rrq_task_exists(
  task_ids: string | readonly string[],
  options: ControllerOption & NamedOption<boolean> = {},
): Promise<unknown> {
  const queue = queueFor("rrq_task_exists", options, ["named"]);
  const ids = checkNames("task_ids", task_ids);
  const exist = (await readStatuses(queue, ids)).map((status) => status !== "MISSING");
  if (typeof task_ids === "string" && !options.named) return exist[0];
  return maybeNamed(ids, exist, options.named ?? false);
}

/** The status of a task, or of each of many. */
export function rrq_task_status(task_ids: string, options?: RrqFollowOptions): Promise<RrqStatus>;
export function rrq_task_status<N extends boolean = false>(
  task_ids: string | readonly string[],
  options?: RrqFollowOptions & NamedOption<N>,
): Promise<Named<RrqStatus, N>>;
export async function rrq_task_status(
  task_ids: string | readonly string[],
  options: RrqFollowOptions & NamedOption<boolean> = {},
): Promise<unknown> {
  const controller = controllerFor("rrq_task_status", options, ["named", "follow"]);
  const ids = checkNames("task_ids", task_ids);
  const statuses = await readStatuses(queueOf(controller), ids, follows(controller, options));
  if (typeof task_ids === "string" && !options.named) return statuses[0];
  return maybeNamed(ids, statuses, options.named ?? false);
}

/** How many tasks have each status. MISSING is there only if some id is unknown. */
export type RrqOverview = Record<Exclude<RrqStatus, "MISSING">, number> & { MISSING?: number };

/** Counts tasks by their status. */
export async function rrq_task_overview(
  options: ControllerOption & {
    /** The tasks to count, each by its newest retry. Default: every attempt of every task. */
    task_ids?: string | readonly string[] | null;
  } = {},
): Promise<RrqOverview> {
  const controller = controllerFor("rrq_task_overview", options, ["task_ids"]);
  const queue = queueOf(controller);
  const given = options.task_ids ?? null;
  const ids = given === null ? await allIds(queue) : checkNames("task_ids", given);
  const counts = Object.fromEntries(STATUSES.map((status) => [status, 0])) as RrqOverview;
  for (const status of await readStatuses(queue, ids, given !== null && controller.follow)) {
    counts[status] = (counts[status] ?? 0) + 1;
  }
  return counts;
}

const TIMES = ["submit", "start", "complete", "moved"] as const;

/**
 * A table of each `task_id` with its `submit`, `start`, `complete` and `moved` times, in Unix
 * seconds by the server's clock. A stage that it has not reached is null.
 */
export async function rrq_task_times(
  task_ids: string | readonly string[],
  options: RrqFollowOptions = {},
): Promise<Table> {
  const controller = controllerFor("rrq_task_times", options, ["follow"]);
  const ids = checkNames("task_ids", task_ids);
  const tasks = await readFields(queueOf(controller), ids, TIMES, follows(controller, options));
  const columns = TIMES.map((name) => [name, tasks.map((task) => timeOf(task[name]))]);
  return arquero().table({ task_id: ids, ...Object.fromEntries(columns) });
}

/** Each DEFERRED task, with the status of every task that it was made to depend on. */
export async function rrq_deferred_list(
  options: ControllerOption = {},
): Promise<Record<string, Record<string, RrqStatus>>> {
  const queue = queueFor("rrq_deferred_list", options);
  const ids = await queue.connection.run((redis) => redis.smembers(`${queue.prefix}deferred`));
  const tasks = await readFields(queue, ids, ["up"]);
  const upstream = [...new Set(tasks.flatMap(({ up }) => idsIn(up)))];
  const statuses = await readStatuses(queue, upstream);
  const statusOf = new Map(upstream.map((id, i) => [id, statuses[i]]));
  return Object.fromEntries(
    tasks.map(({ id, up }) => [
      id,
      Object.fromEntries(idsIn(up).map((u) => [u, statusOf.get(u)!])),
    ]),
  );
}
