import { randomUUID } from "node:crypto";
import { checkString } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { listSome } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import { eraseWorkers, takeLost } from "../lua/control.js";
import { chosenWorkers, idsOf, isActive, workerRecords } from "./records.js";
import type { RrqWorkersOptions, WorkerRecord } from "./records.js";

/** How a worker stands. One whose heartbeat has stopped is LOST. */
export type RrqWorkerStatus = "IDLE" | "BUSY" | "PAUSED" | "EXITED" | "LOST";

/** Where and how a worker runs. */
export interface RrqWorkerInfo {
  worker: string;
  /** The name of its configuration. */
  config: string;
  /** The version of byre. */
  rrq_version: string;
  platform: string;
  running: string;
  hostname: string;
  username: string;
  queue: string[];
  wd: string;
  pid: number;
  redis_host: string | null;
  redis_port: number | null;
  heartbeat_key: string | null;
  offload_path: string | null;
}

function byWorker<T>(
  records: WorkerRecord[],
  pick: (record: WorkerRecord) => T,
): Record<string, T> {
  return Object.fromEntries(records.map((record) => [record.id, pick(record)]));
}

/** How many workers are active. */
export async function rrq_worker_len(options: ControllerOption = {}): Promise<number> {
  return (await workerRecords(queueFor("rrq_worker_len", options), "active")).length;
}

/** The ids of the active workers. */
export async function rrq_worker_list(options: ControllerOption = {}): Promise<string[]> {
  return idsOf(await workerRecords(queueFor("rrq_worker_list", options), "active"));
}

/** Whether a worker of this name is active. */
export async function rrq_worker_exists(
  name: string,
  options: ControllerOption = {},
): Promise<boolean> {
  const queue = queueFor("rrq_worker_exists", options);
  return (await workerRecords(queue, [checkString("name", name)])).every(isActive);
}

/** The ids of the workers that have exited or are lost. */
export async function rrq_worker_list_exited(options: ControllerOption = {}): Promise<string[]> {
  const records = await workerRecords(queueFor("rrq_worker_list_exited", options), "all");
  return idsOf(records.filter((record) => !isActive(record)));
}

/** Each worker's status. With no `worker_ids`, those that have exited are included. */
export async function rrq_worker_status(
  options: RrqWorkersOptions = {},
): Promise<Record<string, RrqWorkerStatus>> {
  const queue = queueFor("rrq_worker_status", options, ["worker_ids"]);
  return byWorker(await chosenWorkers(queue, options.worker_ids, "all"), ({ status }) => status!);
}

/** Where and how each worker runs. With no `worker_ids`, those that have exited are included. */
export async function rrq_worker_info(
  options: RrqWorkersOptions = {},
): Promise<Record<string, RrqWorkerInfo>> {
  const queue = queueFor("rrq_worker_info", options, ["worker_ids"]);
  return byWorker(await chosenWorkers(queue, options.worker_ids, "all"), ({ info }) => info!);
}

/** Each worker's running task, or null. With no `worker_ids`, only busy workers are listed. */
export async function rrq_worker_task_id(
  options: RrqWorkersOptions = {},
): Promise<Record<string, string | null>> {
  const queue = queueFor("rrq_worker_task_id", options, ["worker_ids"]);
  const records = await chosenWorkers(queue, options.worker_ids);
  return byWorker(
    records.filter(({ task }) => task ?? options.worker_ids),
    ({ task }) => task,
  );
}

/**
 * The workers that have become LOST since the last call, each with the task that it held; null if
 * there are none. They become LOST whether or not this is called.
 */
export async function rrq_worker_detect_exited(
  options: ControllerOption = {},
): Promise<Record<string, string | null> | null> {
  const queue = queueFor("rrq_worker_detect_exited", options);
  const flat = await queue.script<string[]>(takeLost, [randomUUID()]);
  const pairs = flat.flatMap((id, i) => (i % 2 === 0 ? [[id, flat[i + 1] || null]] : []));
  return pairs.length > 0 ? Object.fromEntries(pairs) : null;
}

/** Erases the records of workers that have exited or are lost, by default all, and gives their ids. */
export async function rrq_worker_delete_exited(options: RrqWorkersOptions = {}): Promise<string[]> {
  const queue = queueFor("rrq_worker_delete_exited", options, ["worker_ids"]);
  const records = await chosenWorkers(queue, options.worker_ids, "all");
  const ids = idsOf(records.filter((record) => options.worker_ids ?? !isActive(record)));
  const active = await queue.script<string[]>(eraseWorkers, ids);
  if (active.length === 0) return ids;
  throw new ByreError(
    `Cannot erase the worker ${listSome(active)}, which is active. Stop it first.`,
  );
}
