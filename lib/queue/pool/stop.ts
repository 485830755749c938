import { checkChoice } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { thisHost } from "../../context/process-identity.js";
import { sendSignal } from "../../process/kill-tree.js";
import { listSome } from "../arguments.js";
import { queueFor } from "../controller.js";
import { signalHeartbeat } from "../heartbeat/heartbeat.js";
import type { Queue } from "../queue.js";
import { type RrqWaitOptions, Wait, WAIT_OPTIONS } from "../timing.js";
import { send } from "./messages.js";
import { chosenWorkers, idsOf, isActive, workerRecords } from "./records.js";
import type { RrqWorkersOptions, WorkerRecord } from "./records.js";

export const STOP_TYPES = ["message", "kill", "kill_local"] as const;

/** How workers are stopped. */
export interface RrqStopOptions extends RrqWaitOptions {
  /**
   * "message", the default, lets each finish its task. "kill" stops it now through its heartbeat,
   * and "kill_local" by a SIGTERM to its process on this machine; its task then ends DIED.
   */
  type?: (typeof STOP_TYPES)[number];
  /** Seconds to wait for them to exit, before throwing. Default 0, which does not wait. */
  timeout?: number;
}

export const STOP_OPTIONS = ["type", "timeout", ...WAIT_OPTIONS] as const;

function refuse(records: WorkerRecord[], why: string): void {
  if (records.length === 0) return;
  throw new ByreError(`Cannot kill the worker ${listSome(idsOf(records))}, which ${why}`);
}

export async function stopWorkers(
  queue: Queue,
  records: WorkerRecord[],
  options: RrqStopOptions,
): Promise<string[]> {
  const type = checkChoice("type", options.type ?? "message", STOP_TYPES);
  const wait = new Wait("Stopping workers", options.timeout ?? 0, options, 0.1);
  const active = records.filter(isActive);
  const ids = idsOf(active);
  if (type === "message") {
    // One that is lost may yet come back.
    await send(queue, idsOf(records), "STOP");
  } else if (type === "kill") {
    refuse(
      active.filter(({ info }) => !info!.heartbeat_key),
      'has no heartbeat. Use "kill_local".',
    );
    for (const { info } of active)
      await signalHeartbeat(queue.connection, info!.heartbeat_key!, "SIGTERM");
  } else {
    refuse(
      active.filter(({ info }) => info!.hostname !== thisHost()),
      'is on another host. Use "kill".',
    );
    refuse(
      active.filter(({ info }) => info!.pid === process.pid),
      'is in this process. Use "kill".',
    );
    for (const { info } of active) if (info!.pid > 1) sendSignal(info!.pid, "SIGTERM");
  }
  if (wait.timeout > 0) {
    await wait.until(
      ids.length,
      async () => idsOf((await workerRecords(queue, ids)).filter(isActive)),
      (late) => `The worker ${listSome(late)} has not exited within ${wait.timeout} s.`,
    );
  }
  return idsOf(records);
}

/** Stops workers, and gives their ids. */
export async function rrq_worker_stop(
  options: RrqWorkersOptions & RrqStopOptions = {},
): Promise<string[]> {
  const queue = queueFor("rrq_worker_stop", options, ["worker_ids", ...STOP_OPTIONS]);
  return stopWorkers(queue, await chosenWorkers(queue, options.worker_ids), options);
}
