import { randomUUID } from "node:crypto";
import { checkNames, checkTaskId } from "../arguments.js";
import { controllerFor, type ControllerOption, queueFor, queueOf } from "../controller.js";
import { jobsKey, queueName } from "../keys.js";
import { removeFromQueue } from "../lua/tasks.js";
import type { Queue } from "../queue.js";
import { follows, readFields, type RrqFollowOptions } from "./records.js";

/** The options of the functions that look at one named queue. */
export interface RrqQueueOptions extends ControllerOption {
  /** Default "default". */
  queue?: string | null;
}

async function waitingIds(queue: Queue, name: unknown): Promise<string[]> {
  const key = jobsKey(queue.prefix, queueName(name), "wait");
  return (await queue.connection.run((redis) => redis.lrange(key, 0, -1))).reverse();
}

export function waitingCount(queue: Queue, name: unknown): Promise<number> {
  const key = jobsKey(queue.prefix, queueName(name), "wait");
  return queue.connection.run((redis) => redis.llen(key));
}

/** How many tasks wait in a queue. DEFERRED ones are in none. */
export async function rrq_queue_length(options: RrqQueueOptions = {}): Promise<number> {
  return waitingCount(queueFor("rrq_queue_length", options, ["queue"]), options.queue);
}

/** The ids of the tasks that wait in a queue, next first. */
export async function rrq_queue_list(options: RrqQueueOptions = {}): Promise<string[]> {
  return waitingIds(queueFor("rrq_queue_list", options, ["queue"]), options.queue);
}

/** Takes tasks out of a queue, leaving them PENDING, and says of each whether it was there. */
export async function rrq_queue_remove(
  task_ids: string | readonly string[],
  options: RrqQueueOptions = {},
): Promise<boolean[]> {
  const queue = queueFor("rrq_queue_remove", options, ["queue"]);
  const args = [randomUUID(), queueName(options.queue), ...checkNames("task_ids", task_ids)];
  return (await queue.script<number[]>(removeFromQueue, args)).map(Boolean);
}

/** The options of `rrq_task_position`. */
export interface RrqPositionOptions<Missing> extends RrqQueueOptions, RrqFollowOptions {
  /** What to give for a task that is not waiting in this queue. Default 0. */
  missing?: Missing;
}

/** The place of a task, or of each of many, in a queue. The next to run has place 1. */
export function rrq_task_position<Missing = number>(
  task_ids: string,
  options?: RrqPositionOptions<Missing>,
): Promise<number | Missing>;
export function rrq_task_position<Missing = number>(
  task_ids: readonly string[],
  options?: RrqPositionOptions<Missing>,
): Promise<(number | Missing)[]>;
export async function rrq_task_position(
  task_ids: string | readonly string[],
  options: RrqPositionOptions<unknown> = {},
): Promise<unknown> {
  const controller = controllerFor("rrq_task_position", options, ["missing", "queue", "follow"]);
  const queue = queueOf(controller);
  const { missing = 0 } = options;
  const ids = checkNames("task_ids", task_ids);
  const tasks = await readFields(queue, ids, ["status"], follows(controller, options));
  const places = new Map((await waitingIds(queue, options.queue)).map((id, i) => [id, i + 1]));
  const found = tasks.map(({ id }) => places.get(id) ?? missing);
  return typeof task_ids === "string" ? found[0] : found;
}

/** The ids of the tasks ahead of one in a queue; null if it is not waiting there. */
export async function rrq_task_preceeding(
  task_id: string,
  options: RrqQueueOptions & RrqFollowOptions = {},
): Promise<string[] | null> {
  const controller = controllerFor("rrq_task_preceeding", options, ["queue", "follow"]);
  const queue = queueOf(controller);
  const ids = [checkTaskId(task_id)];
  const [{ id }] = await readFields(queue, ids, ["status"], follows(controller, options));
  const waiting = await waitingIds(queue, options.queue);
  return waiting.includes(id) ? waiting.slice(0, waiting.indexOf(id)) : null;
}
