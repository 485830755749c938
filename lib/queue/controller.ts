import { resolve } from "node:path";
import { inspect } from "node:util";
import { announceSource } from "../base/announce.js";
import { checkBoolean, checkOptions, checkString } from "../base/check.js";
import { display_symbol, type MimeBundle, summaryBundle } from "../base/display.js";
import { ArgumentError, badArgument } from "../base/errors.js";
import { get_option } from "../base/options.js";
import { registerPortable } from "../base/portable.js";
import { ambient, type QueueSettings } from "./ambient.js";
import { checkTimeout } from "./arguments.js";
import { Queue } from "./queue.js";
import { addressOf, describeAddress, type RedisCon } from "./redis/address.js";
import { withKnownSecrets, withoutSecrets } from "./redis/address.js";

/** The options of `rrq_controller`. */
export interface RrqControllerOptions {
  /** The Redis server. Default: REDIS_URL, or else port 6379 of this machine. */
  con?: RedisCon | null;
  /** The default `timeout` of `rrq_task_wait`. Default: option "rrq.timeout_task_wait", or none. */
  timeout_task_wait?: number | null;
  /** Whether an id stands for its newest retry. Default: option "rrq.follow", or true. */
  follow?: boolean | null;
  /** Whether to refuse a queue that has another schema. Default true. */
  check_version?: boolean;
  /** The folder for large values, which workers must see too. Default: none. */
  offload_path?: string | null;
  /** Values of more bytes than this go to `offload_path`. Default Infinity. */
  offload_threshold_size?: number;
}

/** The option of every function that uses a queue. */
export interface ControllerOption {
  /**
   * A controller, or a queue's id for the last one that this process made for it.
   * Default: the one given to `rrq_default_controller_set`, or in a task its own.
   */
  controller?: RrqController | string | null;
}

const queues = new WeakMap<RrqController, Queue>();
/** Like controllers share connections, since each task, and each run of a cell, may make its own. */
const shared = new Map<string, Queue>();
const newest = new Map<string, RrqController>();

/** A handle on one queue. It holds no state of its own, and never keeps a script from ending. */
export class RrqController {
  readonly queue_id: string;

  /** @internal */
  constructor(
    settings: QueueSettings,
    readonly follow = true,
    readonly timeout_task_wait = Infinity,
  ) {
    this.queue_id = settings.queue_id;
    const key = JSON.stringify(settings);
    if (!shared.has(key)) shared.set(key, new Queue(settings));
    queues.set(this, shared.get(key)!);
  }

  /** Closes its idle connections now, and not after a minute. They open again when needed. */
  close(): void {
    queueOf(this).rest();
  }

  [display_symbol](): MimeBundle {
    const { address, offload_path } = queueOf(this).settings;
    const offload = offload_path ? [["Offload", offload_path]] : [];
    const rows = [["Redis", describeAddress(address)], ...offload];
    return summaryBundle(`rrq controller '${this.queue_id}'`, [], rows);
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }
}

// A controller travels without its password. A task of the same queue uses its worker's way in.
registerPortable({
  name: "RrqController",
  module: import.meta.url,
  type: RrqController,
  save(controller: RrqController) {
    const { settings } = queueOf(controller);
    const { follow, timeout_task_wait } = controller;
    return { ...settings, address: withoutSecrets(settings.address), follow, timeout_task_wait };
  },
  load({ follow, timeout_task_wait, ...saved }) {
    const own = ambient.queue?.queue_id === saved.queue_id ? ambient.queue : null;
    const address = own?.address ?? withKnownSecrets(saved.address);
    const offload_path = own?.offload_path ?? saved.offload_path;
    return new RrqController({ ...saved, address, offload_path }, follow, timeout_task_wait);
  },
});

export function queueOf(controller: RrqController): Queue {
  return queues.get(controller)!;
}

const CONTROLLER_OPTIONS = [
  "con",
  "timeout_task_wait",
  "follow",
  "check_version",
  "offload_path",
  "offload_threshold_size",
] as const;

/** Connects to the queue `queue_id`, making it if it is new. */
export async function rrq_controller(
  queue_id: string,
  options: RrqControllerOptions = {},
): Promise<RrqController> {
  checkOptions("rrq_controller", options, CONTROLLER_OPTIONS);
  const { offload_path: path = null, offload_threshold_size: threshold = Infinity } = options;
  const offload_path = path === null ? null : resolve(checkString("offload_path", path));
  const unlimited = checkTimeout("offload_threshold_size", threshold) === Infinity;
  const address = addressOf(options.con);
  const timeout = options.timeout_task_wait ?? get_option("rrq.timeout_task_wait", Infinity);
  const controller = new RrqController(
    { queue_id, address, offload_path, offload_threshold_size: unlimited ? null : threshold },
    checkBoolean("follow", options.follow ?? get_option("rrq.follow", true)),
    checkTimeout("timeout_task_wait", timeout),
  );
  try {
    await queueOf(controller).open(checkBoolean("check_version", options.check_version ?? true));
  } catch (error) {
    controller.close();
    throw error;
  }
  newest.set(queue_id, controller);
  announceSource({ kind: "queue", queue_id, connection: address, offload_path });
  return controller;
}

/** Undefined until it is first set or cleared. */
let defaultController: RrqController | null | undefined;

export function currentDefault(): RrqController | null {
  if (defaultController === undefined && ambient.queue) {
    defaultController = new RrqController(ambient.queue);
  }
  return defaultController ?? null;
}

function checkController(value: unknown): RrqController {
  if (value instanceof RrqController) return value;
  if (typeof value === "string") {
    if (newest.has(value)) return newest.get(value)!;
    const fix = `Connect first, with rrq_controller(${JSON.stringify(value)}).`;
    throw badArgument("controller", "a queue that this process has connected to", value, fix);
  }
  const fix = value instanceof Promise ? "Await rrq_controller(…)." : undefined;
  throw badArgument("controller", "what rrq_controller gives", value, fix);
}

/** Makes `controller` the one that is used when none is given, and gives the previous one. */
export function rrq_default_controller_set(controller: RrqController | null): RrqController | null {
  const previous = currentDefault();
  defaultController = controller === null ? null : checkController(controller);
  return previous;
}

/** Leaves no default controller. */
export function rrq_default_controller_clear(): void {
  defaultController = null;
}

/** Checks the options of `caller`, which also takes `controller`, and gives that controller. */
export function controllerFor<T extends ControllerOption>(
  caller: string,
  options: T,
  known: readonly (keyof T & string)[] = [],
): RrqController {
  if (options instanceof RrqController) {
    throw new ArgumentError(`${caller} takes its controller as an option: write {controller}.`);
  }
  const controller =
    checkOptions(caller, options, [...known, "controller"]).controller ?? currentDefault();
  if (controller) return checkController(controller);
  throw new ArgumentError(
    `${caller} needs a queue: pass {controller}, or call rrq_default_controller_set(controller).`,
  );
}

/** As `controllerFor`, giving the controller's queue. */
export function queueFor<T extends ControllerOption>(
  caller: string,
  options: T,
  known: readonly (keyof T & string)[] = [],
): Queue {
  return queueOf(controllerFor(caller, options, known));
}
