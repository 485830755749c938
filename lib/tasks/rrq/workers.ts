import { realpathSync } from "node:fs";
import { checkInteger, checkOptions } from "../../base/check.js";
import { badArgument, ByreError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { arquero } from "../../base/lazy.js";
import { get_option } from "../../base/options.js";
import type { Table } from "../../base/tables.js";
import { isFinal, type TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { checkTimeout } from "../../queue/arguments.js";
import { queueOf, RrqController } from "../../queue/controller.js";
import { send } from "../../queue/pool/messages.js";
import { idsOf, newWorkerName, workerRecords } from "../../queue/pool/records.js";
import { awaitWorkers } from "../../queue/pool/wait.js";
import { Queue } from "../../queue/queue.js";
import { addressOf } from "../../queue/redis/address.js";
import { rrq_redis_start } from "../../queue/redis/server.js";
import { task_create_bulk_call } from "../create/bulk.js";
import type { TaskOptions } from "../create/create-tasks.js";
import { coresOffered, type RunnerConfig } from "../drivers/local/settings.js";
import { type ActiveDriver, type DriverOption, requireDriver } from "../drivers/select.js";
import { task_log_value } from "../follow/log.js";
import { task_result } from "../follow/result.js";
import { task_status } from "../follow/status.js";
import { openOrCreateRoot, openRoot, type RootOption } from "../root.js";
import { checkParallel, hipercow_parallel } from "../setup/parallel.js";
import { hipercow_resources } from "../setup/resources.js";
import { equipQueue, projectController } from "./controller.js";
import { currentQueue, OWN_SERVER, projectQueues, saveQueue, settingsOf } from "./queues.js";
import { runWorker } from "./worker.js";

/** The options of `hipercow_rrq_workers_submit`. */
export interface HipercowRrqWorkersOptions
  extends
    Pick<TaskOptions, "driver" | "resources" | "envvars" | "parallel" | "root">,
    SignalOption {
  /** Seconds to wait for them; 0 does not wait. By default, the option "hipercow.timeout" or none. */
  timeout?: number | null;
  /** Whether to show progress while it waits. True by default. */
  progress?: boolean | null;
}

/** The local runner would start the rest only when the first had stopped. */
function checkFits(
  n: number,
  { name, site }: ActiveDriver,
  options: HipercowRrqWorkersOptions,
): void {
  if (name !== "local") return;
  const offered = coresOffered(site[0] as RunnerConfig);
  const { cores, exclusive } = hipercow_resources(options.resources ?? {});
  const most = exclusive ? 1 : Math.floor(offered / Math.min(cores, offered));
  if (n <= most) return;
  const fix = 'To allow more, use hipercow_configure("local", {cores: …}).';
  throw badArgument("n", `at most ${most}, as the local driver has ${offered} cores`, n, fix);
}

async function withQueue<T>(queue: Queue, use: (queue: Queue) => Promise<T>): Promise<T> {
  return use(queue).finally(() => queue.rest());
}

/** The driver's queue, ready for workers. If Redis is down, better to learn it here than in each job. */
async function openQueue(
  store: Store,
  active: ActiveDriver,
  { signal }: SignalOption,
): Promise<Queue> {
  const known = projectQueues(store).find(({ driver }) => driver === active.name);
  if (!known) return queueOf(await projectController(store, active, { signal }));
  if (known.server === OWN_SERVER) {
    // It may have been stopped, and may come back on another port.
    known.address = addressOf(await rrq_redis_start({ root: store.root, signal }));
    saveQueue(store, known);
  }
  const controller = new RrqController(settingsOf(store, known));
  await queueOf(controller).open();
  await equipQueue(controller);
  return queueOf(controller);
}

/**
 * Submits `n` workers of the project's queue as tasks, and waits until they are ready. Gives a
 * table of `queue_id`, `worker_id`, `task_id` and `bundle_name`.
 */
export async function hipercow_rrq_workers_submit(
  n: number,
  options: HipercowRrqWorkersOptions = {},
): Promise<Table> {
  const known = ["driver", "resources", "envvars", "parallel", "timeout", "progress"] as const;
  checkOptions("hipercow_rrq_workers_submit", options, [...known, "root", "signal"]);
  checkInteger("n", n, { min: 1, max: 10_000 });
  const { resources, envvars, progress, signal } = options;
  const timeout = checkTimeout(
    "timeout",
    options.timeout ?? get_option("hipercow.timeout", Infinity),
  );
  const store = openOrCreateRoot(options.root);
  const { root } = store;
  if (realpathSync(".") !== root) {
    throw new ByreError(
      `Workers are submitted from the root itself, '${root}'. Change to it first.`,
    );
  }
  const parallel = options.parallel ? hipercow_parallel(options.parallel) : null;
  if (parallel) checkParallel(store, parallel, hipercow_resources(resources ?? {}).cores);
  const active = await requireDriver(store, options.driver);
  checkFits(n, active, options);
  return withQueue(await openQueue(store, active, options), async (queue) => {
    const [base, driver, queueId] = [newWorkerName(), active.name, queue.id];
    const ids = Array.from({ length: n }, (_, i) => `${base}_${i + 1}`);
    const submitted = { queue_id: queueId, driver, parallel };
    // The process that holds the locks loads nothing of the user's. Its children do.
    const bundle = await task_create_bulk_call((id) => runWorker(id, submitted), ids, {
      driver,
      resources,
      envvars,
      root,
      environment: "empty",
      bundle_name: `rrq_${base}`,
    });
    const taskOf = (id: string): string => bundle.ids[ids.indexOf(id)];
    let statuses = { time: -Infinity, list: [] as (TaskStatus | null)[] };
    const is_dead = async (id: string): Promise<boolean> => {
      if (performance.now() - statuses.time > 1000) {
        statuses = { list: await task_status(bundle.ids, { root }), time: performance.now() };
      }
      const status = statuses.list[ids.indexOf(id)];
      return status === null || isFinal(status);
    };
    const fetch_logs = async (id: string): Promise<string[]> => {
      const result = await task_result(taskOf(id), { root }).catch(() => null);
      const lines = (await task_log_value(taskOf(id), { root })) ?? [];
      return result instanceof Error ? [...lines, result.message] : lines;
    };
    if (timeout > 0)
      await awaitWorkers(queue, ids, { timeout, progress, signal, is_dead, fetch_logs });
    return arquero().table({
      queue_id: ids.map(() => queueId),
      worker_id: ids,
      task_id: bundle.ids,
      bundle_name: ids.map(() => bundle.name),
    });
  });
}

function tellWorkers(queue: Queue, command: string, args?: unknown): Promise<string[]> {
  return withQueue(queue, async () => {
    const ids = idsOf(await workerRecords(queue, "active"));
    await send(queue, ids, command, args);
    return ids;
  });
}

/** Has every worker of the project's queue exit once it finds no work. Gives their ids. */
export async function hipercow_rrq_stop_workers_once_idle(
  options: DriverOption & RootOption = {},
): Promise<string[]> {
  checkOptions("hipercow_rrq_stop_workers_once_idle", options, ["driver", "root"]);
  const store = openRoot(options.root);
  const { name } = await requireDriver(store, options.driver);
  return tellWorkers(new Queue(settingsOf(store, currentQueue(store, name))), "TIMEOUT_SET", 0);
}

/** Has the workers of all the project's queues load their environment again. */
export async function refreshProjectWorkers(store: Store): Promise<void> {
  // A server that is away has no workers to tell, and new ones load the environment as it is.
  const tell = (queue: Queue): Promise<unknown> => tellWorkers(queue, "REFRESH").catch(() => null);
  await Promise.all(projectQueues(store).map((each) => tell(new Queue(settingsOf(store, each)))));
}
