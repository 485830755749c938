import { resolve } from "node:path";
import { checkString } from "../../base/check.js";
import type { SignalOption } from "../../base/interrupt.js";
import type { QueueSettings } from "../ambient.js";
import { checkTimeout, checkWorkerId } from "../arguments.js";
import { addressOf, type RedisCon } from "../redis/address.js";
import { newWorkerName } from "../pool/records.js";

/** The variable in which a spawned worker gets its plan. An argument would show the password. */
export const PLAN_VARIABLE = "BYRE_WORKER_PLAN";

/** The options of `rrq_worker`. */
export interface RrqWorkerOptions extends SignalOption {
  /** The saved configuration to use. Default "localhost". */
  name_config?: string;
  /** Default: a random name. One that is active already throws. */
  worker_id?: string | null;
  /** Seconds to wait for the configuration to be saved. Default 0. */
  timeout_config?: number;
  /** The Redis server. Default: REDIS_URL, or else port 6379 of this machine. */
  con?: RedisCon | null;
  /** This machine's path to the folder of large values. Default: none. */
  offload_path?: string | null;
}

/** All that it takes to start a worker, as JSON. */
export interface WorkerPlan extends Omit<QueueSettings, "offload_threshold_size"> {
  worker_id: string;
  name_config: string;
  timeout_config: number | null;
  outputPath?: string;
}

export function planWorker(queue_id: string, options: RrqWorkerOptions): WorkerPlan {
  const { offload_path = null, timeout_config = 0 } = options;
  return {
    queue_id,
    address: addressOf(options.con),
    offload_path: offload_path === null ? null : resolve(checkString("offload_path", offload_path)),
    worker_id: checkWorkerId("worker_id", options.worker_id ?? newWorkerName()),
    name_config: checkString("name_config", options.name_config ?? "localhost"),
    timeout_config: checkTimeout("timeout_config", timeout_config),
  };
}
