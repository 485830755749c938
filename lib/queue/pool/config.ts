import { checkBoolean, checkNumber, checkOptions, checkString, suggest } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { checkNames, checkTimeout } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import { queueName } from "../keys.js";
import type { Queue } from "../queue.js";
import { Wait } from "../timing.js";

/** How a worker behaves. */
export interface RrqWorkerConfigOptions {
  /** The queues that it serves, most urgent first. "default" comes last unless it is listed. */
  queue?: string | readonly string[] | null;
  /** Whether it prints its log and its tasks' output. Default true. */
  verbose?: boolean;
  /** A folder on the worker's machine for a whole copy of each task's output. Default: none. */
  logdir?: string | null;
  /** The longest that it waits before looking for work again; new work wakes it. Default 5. */
  poll_queue?: number | null;
  /** Seconds with nothing to do after which it exits. Default Infinity. */
  timeout_idle?: number;
  /** Seconds between checks for a cancellation that it was not told of. Default 1. */
  poll_process?: number;
  /** Seconds between SIGTERM and SIGKILL when it stops a task. Default 2. */
  timeout_process_die?: number;
  /** Seconds between heartbeats; after three missed it is LOST. Null for none. Default 10. */
  heartbeat_period?: number | null;
  /** Results of more bytes than this go to the worker's `offload_path`. Default Infinity. */
  offload_threshold_size?: number;
}

/** A worker's configuration, checked and complete. */
export interface RrqWorkerConfig extends Required<RrqWorkerConfigOptions> {
  queue: string[];
  poll_queue: number;
}

const SETTINGS = [
  "queue",
  "verbose",
  "logdir",
  "poll_queue",
  "timeout_idle",
  "poll_process",
  "timeout_process_die",
  "heartbeat_period",
  "offload_threshold_size",
] as const;

const HEARTBEAT_BOUNDS = { min: 0.1, max: 86_400 };

/** Checks a worker's settings and fills in the defaults. The plain object works too. */
export function rrq_worker_config(options: RrqWorkerConfigOptions = {}): RrqWorkerConfig {
  checkOptions("rrq_worker_config", options, SETTINGS);
  const { logdir = null, heartbeat_period: period = 10 } = options;
  const queue = [...new Set([...checkNames("queue", options.queue ?? []), "default"])];
  queue.forEach(queueName);
  return {
    queue,
    verbose: checkBoolean("verbose", options.verbose ?? true),
    logdir: logdir === null ? null : checkString("logdir", logdir),
    poll_queue: checkNumber("poll_queue", options.poll_queue ?? 5, { above: 0 }),
    timeout_idle: checkTimeout("timeout_idle", options.timeout_idle ?? Infinity),
    poll_process: checkNumber("poll_process", options.poll_process ?? 1, { above: 0 }),
    timeout_process_die: checkNumber("timeout_process_die", options.timeout_process_die ?? 2, {
      min: 0,
    }),
    heartbeat_period:
      period === null ? null : checkNumber("heartbeat_period", period, HEARTBEAT_BOUNDS),
    offload_threshold_size: checkTimeout(
      "offload_threshold_size",
      options.offload_threshold_size ?? Infinity,
    ),
  };
}

const configsKey = ({ prefix }: Queue): string => `${prefix}configs`;

/** Saves a configuration for workers to start from, and says whether it did. */
export async function rrq_worker_config_save(
  name: string,
  config: RrqWorkerConfigOptions,
  options: ControllerOption & {
    /** Whether to replace one of that name. Default true. */
    overwrite?: boolean;
  } = {},
): Promise<boolean> {
  const queue = queueFor("rrq_worker_config_save", options, ["overwrite"]);
  checkString("name", name);
  // JSON writes Infinity as null, which for those settings means Infinity again.
  const text = JSON.stringify(rrq_worker_config(config));
  if (!checkBoolean("overwrite", options.overwrite ?? true)) {
    return (
      (await queue.connection.run((redis) => redis.hsetnx(configsKey(queue), name, text))) === 1
    );
  }
  await queue.connection.run((redis) => redis.hset(configsKey(queue), name, text));
  return true;
}

async function configNames(queue: Queue): Promise<string[]> {
  return (await queue.connection.run((redis) => redis.hkeys(configsKey(queue)))).sort();
}

/** The names of the saved configurations. */
export async function rrq_worker_config_list(options: ControllerOption = {}): Promise<string[]> {
  return configNames(queueFor("rrq_worker_config_list", options));
}

export async function awaitConfig(
  queue: Queue,
  name: string,
  timeout: number,
  signal?: AbortSignal,
): Promise<RrqWorkerConfig> {
  const wait = new Wait("", timeout, { signal }, 1);
  for (; ; await wait.pause()) {
    const text = await queue.connection.run((redis) => redis.hget(configsKey(queue), name));
    if (text !== null) return rrq_worker_config(JSON.parse(text) as RrqWorkerConfigOptions);
    if (!wait.expired) continue;
    const hint = suggest(name, await configNames(queue)) || " Save it with rrq_worker_config_save.";
    throw new ByreError(`The queue '${queue.id}' has no worker configuration '${name}'.${hint}`);
  }
}

/** A saved configuration. */
export async function rrq_worker_config_read(
  name: string,
  options: ControllerOption &
    SignalOption & {
      /** Seconds to wait for it to be saved, before throwing. Default 0. */
      timeout?: number;
    } = {},
): Promise<RrqWorkerConfig> {
  const queue = queueFor("rrq_worker_config_read", options, ["timeout", "signal"]);
  return awaitConfig(queue, checkString("name", name), options.timeout ?? 0, options.signal);
}
