import { checkChoice, checkNumber } from "../base/check.js";
import type { SignalOption } from "../base/interrupt.js";
import { checkTimeout } from "./arguments.js";
import { controllerFor, type ControllerOption, currentDefault, queueOf } from "./controller.js";
import { rrq_default_controller_clear } from "./controller.js";
import { keysUnder } from "./keys.js";
import { dismissWorkers } from "./lua/control.js";
import { describeAddress } from "./redis/address.js";
import type { Queue } from "./queue.js";
import { workerRecords } from "./pool/records.js";
import { type RrqStopOptions, STOP_TYPES, stopWorkers } from "./pool/stop.js";

/** The options of `rrq_destroy`. */
export interface RrqDestroyOptions extends ControllerOption, SignalOption {
  /** True, the default, deletes the keys now; a number lets them expire after so many seconds. */
  delete?: boolean | number;
  /** How workers are stopped, as in `rrq_worker_stop`. Default "message". */
  worker_stop_type?: RrqStopOptions["type"];
  /** Seconds to wait for them. Default 0, so a task that is running is cut short. */
  timeout_worker_stop?: number;
}

const identity = ({ id, settings }: Queue): string => `${describeAddress(settings.address)} ${id}`;

/** Stops a queue's workers and deletes all of it from Redis. Offloaded files stay. */
export async function rrq_destroy(options: RrqDestroyOptions = {}): Promise<void> {
  const known = ["delete", "worker_stop_type", "timeout_worker_stop", "signal"] as const;
  const queue = queueOf(controllerFor("rrq_destroy", options, known));
  const { delete: erase = true, signal } = options;
  if (typeof erase !== "boolean") checkNumber("delete", erase, { min: 0 });
  const type = checkChoice("worker_stop_type", options.worker_stop_type ?? "message", STOP_TYPES);
  const timeout = checkTimeout("timeout_worker_stop", options.timeout_worker_stop ?? 0);
  await stopWorkers(queue, await workerRecords(queue, "active"), { type, timeout, signal });
  if (erase) {
    await queue.script(dismissWorkers, []);
    for await (const keys of keysUnder(queue.connection, queue.prefix)) {
      await queue.connection.run<unknown>((redis) =>
        erase === true
          ? redis.unlink(keys)
          : Promise.all(keys.map((key) => redis.pexpire(key, Math.ceil(1000 * erase)))),
      );
    }
  }
  const usual = currentDefault();
  if (usual && identity(queueOf(usual)) === identity(queue)) rrq_default_controller_clear();
  queue.rest();
}
