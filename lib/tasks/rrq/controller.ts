import { checkBoolean, checkOptions } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { get_option } from "../../base/options.js";
import { hashOf } from "../../capture/pack.js";
import { now } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { queueOf, rrq_controller, rrq_default_controller_set } from "../../queue/controller.js";
import type { RrqController, RrqControllerOptions } from "../../queue/controller.js";
import { rrq_worker_config_save } from "../../queue/pool/config.js";
import { rrq_worker_envir_set } from "../../queue/pool/envir.js";
import { addressOf, describeAddress, type RedisCon } from "../../queue/redis/address.js";
import { rrq_redis_start } from "../../queue/redis/server.js";
import { type ActiveDriver, type DriverOption, requireDriver } from "../drivers/select.js";
import { openOrCreateRoot, type RootOption } from "../root.js";
import { offloadPath, OWN_SERVER, projectQueues, saveQueue, WORKER_CONFIG } from "./queues.js";
import { loadWorkerEnvironment } from "./worker.js";

/** The options of `hipercow_rrq_controller`. */
export interface HipercowRrqOptions
  extends
    DriverOption,
    RootOption,
    SignalOption,
    Pick<RrqControllerOptions, "timeout_task_wait" | "follow" | "check_version"> {
  /** Whether it becomes the default controller. True by default. */
  set_as_default?: boolean;
  /** The queue to use. By default, the project's own for this driver and server. */
  queue_id?: string | null;
  /**
   * The Redis server. By default, the driver's `redis_url`; a local driver with none uses
   * REDIS_URL, or else starts the project's own server.
   */
  con?: RedisCon | null;
}

const PASSED_ON = ["timeout_task_wait", "follow", "check_version"] as const;

async function chooseServer(
  store: Store,
  { name, driver, site }: ActiveDriver,
  options: HipercowRrqOptions,
): Promise<{ con: RedisCon; server: string }> {
  const isLocal = name === "local";
  const con =
    options.con ??
    (await driver.cluster_info?.(...site))?.redis_url ??
    (isLocal ? process.env.REDIS_URL : null);
  if (con) return { con, server: describeAddress(addressOf(con)) };
  if (isLocal) {
    return {
      con: await rrq_redis_start({ root: store.root, signal: options.signal }),
      server: OWN_SERVER,
    };
  }
  throw new ByreError(
    `The driver '${name}' has no redis_url, so its nodes have no queue to meet at. ` +
      "Configure it with one, or pass the server as 'con'.",
  );
}

/** Gives a queue what the project's workers need, unless it has that already. */
export async function equipQueue(controller: RrqController): Promise<void> {
  const { connection, prefix, values } = queueOf(controller);
  const config = {
    timeout_idle: 300,
    heartbeat_period: 60,
    offload_threshold_size: values.threshold,
  };
  const isNew = await rrq_worker_config_save(WORKER_CONFIG, config, {
    overwrite: false,
    controller,
  });
  if (isNew && !(await connection.run((redis) => redis.exists(`${prefix}envir`)))) {
    await rrq_worker_envir_set(() => loadWorkerEnvironment(), { notify: false, controller });
  }
}

export async function projectController(
  store: Store,
  active: ActiveDriver,
  options: HipercowRrqOptions,
): Promise<RrqController> {
  const { con, server } = await chooseServer(store, active, options);
  const driver = active.name;
  const queue_id =
    options.queue_id ??
    projectQueues(store).find((each) => each.driver === driver && each.server === server)
      ?.queue_id ??
    `rrq:${hashOf(Buffer.from([store.id, driver, server].join(" "))).slice(0, 8)}`;
  const offload_threshold_size = get_option("hipercow.rrq_offload_threshold_size", 100_000);
  const controller = await rrq_controller(queue_id, {
    ...Object.fromEntries(PASSED_ON.map((name) => [name, options[name]])),
    con,
    offload_path: offloadPath(store),
    offload_threshold_size,
  });
  await equipQueue(controller);
  const { address, offload_threshold_size: threshold } = queueOf(controller).settings;
  saveQueue(store, {
    queue_id,
    address,
    offload_threshold_size: threshold,
    driver,
    server,
    used: now(),
  });
  return controller;
}

/** A controller of the project's own queue, which is made at its first use. */
export async function hipercow_rrq_controller(
  options: HipercowRrqOptions = {},
): Promise<RrqController> {
  const known = ["set_as_default", "queue_id", "con", "driver", "root", "signal"] as const;
  checkOptions("hipercow_rrq_controller", options, [...known, ...PASSED_ON]);
  const isDefault = checkBoolean("set_as_default", options.set_as_default ?? true);
  const store = openOrCreateRoot(options.root);
  const controller = await projectController(
    store,
    await requireDriver(store, options.driver),
    options,
  );
  if (isDefault) rrq_default_controller_set(controller);
  return controller;
}
