import { randomBytes } from "node:crypto";
import { ByreError } from "../../base/errors.js";
import { randomName } from "../../context/random-name.js";
import { checkNames, listSome } from "../arguments.js";
import type { ControllerOption } from "../controller.js";
import { readWorkers } from "../lua/control.js";
import type { Queue } from "../queue.js";
import type { RrqWorkerInfo, RrqWorkerStatus } from "./status.js";

/** The options of a function that acts on workers. */
export interface RrqWorkersOptions extends ControllerOption {
  /** Default: all the active workers. */
  worker_ids?: string | readonly string[] | null;
}

export interface WorkerRecord {
  id: string;
  /** Null for a worker that the queue does not know. */
  status: RrqWorkerStatus | null;
  task: string | null;
  info: RrqWorkerInfo | null;
  /** Whether it has loaded its environment. */
  ready: boolean;
  /** The file of a spawned worker's output. */
  output: string | null;
}

export function isActive({ status }: WorkerRecord): boolean {
  return status === "IDLE" || status === "BUSY" || status === "PAUSED";
}

export function newWorkerName(): string {
  return `${randomName()}_${randomBytes(2).toString("hex")}`;
}

/** The workers named, in that order, or else a whole group with "_2" before "_10". */
export async function workerRecords(
  queue: Queue,
  which: "active" | "all" | readonly string[],
): Promise<WorkerRecord[]> {
  const args = typeof which === "string" ? [which] : ["named", ...which];
  const rows = await queue.script<(string | null)[][]>(readWorkers, args);
  const records = rows.map(([id, status, task, info, ready, output]) => ({
    id: id!,
    status: status as RrqWorkerStatus | null,
    task,
    info: JSON.parse(info ?? "null") as RrqWorkerInfo | null,
    ready: ready !== null,
    output: output || null,
  }));
  if (typeof which !== "string") return records;
  const { compare } = new Intl.Collator("en", { numeric: true });
  return records.sort((a, b) => compare(a.id, b.id));
}

/** The workers that a `worker_ids` option names, which must all exist. */
export async function chosenWorkers(
  queue: Queue,
  given: RrqWorkersOptions["worker_ids"],
  otherwise: "active" | "all" = "active",
): Promise<WorkerRecord[]> {
  const named = given === null || given === undefined ? null : checkNames("worker_ids", given);
  const records = await workerRecords(queue, named ? [...new Set(named)] : otherwise);
  const unknown = records.filter(({ status }) => status === null).map(({ id }) => id);
  if (unknown.length === 0) return records;
  throw new ByreError(`The queue '${queue.id}' has no worker ${listSome(unknown)}.`);
}

export const idsOf = (records: readonly WorkerRecord[]): string[] => records.map(({ id }) => id);
