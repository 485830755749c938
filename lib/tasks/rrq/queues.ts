import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { ByreError } from "../../base/errors.js";
import type { Documents } from "../../context/store/documents.js";
import type { Store } from "../../context/store/store.js";
import type { QueueSettings } from "../../queue/ambient.js";

/** The worker configuration that a project's queue is given. */
export const WORKER_CONFIG = "hipercow";

/** The `server` of a queue on the Redis that `rrq_redis_start` runs. */
export const OWN_SERVER = "own";

/** A queue that a project has used. Its tasks and workers read this to find it. */
export interface ProjectQueue extends Omit<QueueSettings, "offload_path"> {
  driver: string;
  /** Tells servers apart, even when one's port or password changes. */
  server: string;
  /** When a controller last chose it. */
  used: number;
}

const queuesOf = (store: Store): Documents<ProjectQueue> => store.documents("rrq", "queues");

/** The project's queues, the one last chosen first. */
export function projectQueues(store: Store): ProjectQueue[] {
  const queues = queuesOf(store);
  return queues
    .names()
    .flatMap((name) => queues.get(name) ?? [])
    .sort((a, b) => b.used - a.used);
}

export function saveQueue(store: Store, queue: ProjectQueue): void {
  // An address may hold a password.
  mkdirSync(join(store.dir, "rrq"), { recursive: true });
  mkdirSync(queuesOf(store).dir, { recursive: true, mode: 0o700 });
  queuesOf(store).set(`${queue.driver} ${queue.queue_id}`, queue);
}

/** The queue that a driver's tasks and workers use, which must have been made. */
export function currentQueue(store: Store, driver: string | undefined): ProjectQueue {
  if (driver === undefined) {
    throw new ByreError("'use_rrq' needs a driver, since each driver has a queue of its own.");
  }
  const queue = projectQueues(store).find((each) => each.driver === driver);
  if (queue) return queue;
  throw new ByreError(
    `The driver '${driver}' has no queue yet. Make it with hipercow_rrq_controller().`,
  );
}

export function offloadPath(store: Store): string {
  return join(store.dir, "rrq", "offload");
}

/** How to reach a queue from wherever the project's folder is on this machine. */
export function settingsOf(store: Store, queue: ProjectQueue): QueueSettings {
  const { queue_id, address, offload_threshold_size } = queue;
  return { queue_id, address, offload_path: offloadPath(store), offload_threshold_size };
}
