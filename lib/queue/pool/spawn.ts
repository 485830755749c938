import { spawn } from "node:child_process";
import { closeSync, mkdirSync, mkdtempSync, openSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { checkInteger, checkString } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { Store } from "../../context/store/store.js";
import { checkTimeout, checkWorkerId, listSome } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import { eraseWorkers } from "../lua/control.js";
import type { Queue } from "../queue.js";
import { type RrqWaitOptions, WAIT_OPTIONS } from "../timing.js";
import { PLAN_VARIABLE, type WorkerPlan } from "../worker/plan.js";
import { awaitConfig } from "./config.js";
import { RrqWorkerManager, type Spawned } from "./manager.js";
import { newWorkerName } from "./records.js";

const MAIN = fileURLToPath(new URL("../worker/main.js", import.meta.url));
const MOST_WORKERS = 1000;

/** The options of `rrq_worker_spawn`. */
export interface RrqSpawnOptions extends RrqWaitOptions {
  /** How many to start, up to 1,000. Default 1. */
  n?: number;
  /** The folder for their output. Default: `.byre/rrq/logs` in a project, else a temporary one. */
  logdir?: string | null;
  /** Seconds to wait until they are ready; 0 does not wait. Default 600. */
  timeout?: number;
  /** The saved configuration that they use. Default "localhost". */
  name_config?: string;
  /** They are named `<base>_1` to `<base>_n`. Default: a random name. */
  worker_id_base?: string | null;
  /** The folder of large values. Default: the controller's. */
  offload_path?: string | null;
}

function logFolder(given: string | null, cwd: string): string {
  if (given !== null) return resolve(checkString("logdir", given));
  const store = Store.nearest(cwd);
  return store ? join(store.dir, "rrq", "logs") : mkdtempSync(join(tmpdir(), "byre-workers-"));
}

function launch(plan: WorkerPlan & { outputPath: string }, cwd: string): Spawned {
  const { worker_id: id, outputPath } = plan;
  const fd = openSync(outputPath, "w");
  try {
    const child = spawn(process.execPath, [MAIN, id], {
      cwd,
      env: { ...process.env, [PLAN_VARIABLE]: JSON.stringify(plan) },
      stdio: ["ignore", fd, fd],
      detached: true,
      windowsHide: true,
    });
    // One that cannot start has no pid, which is how waiting finds out.
    child.on("error", () => {}).unref();
    return { id, process: child, outputPath };
  } finally {
    closeSync(fd);
  }
}

export async function spawnWorkers(
  queue: Queue,
  options: RrqSpawnOptions,
  cwd: string,
): Promise<RrqWorkerManager> {
  const { time_poll, progress, signal } = options;
  const n = checkInteger("n", options.n ?? 1, { min: 1, max: MOST_WORKERS });
  const timeout = checkTimeout("timeout", options.timeout ?? 600);
  const name_config = checkString("name_config", options.name_config ?? "localhost");
  const base = checkWorkerId("worker_id_base", options.worker_id_base ?? newWorkerName());
  const path = options.offload_path ?? queue.settings.offload_path;
  const offload_path = path === null ? null : resolve(checkString("offload_path", path));
  const ids = Array.from({ length: n }, (_, i) => `${base}_${i + 1}`);
  await awaitConfig(queue, name_config, 0, signal);
  // The record of an earlier worker of the same name would be taken for the new one's.
  const active = await queue.script<string[]>(eraseWorkers, ids);
  if (active.length > 0) {
    throw new ByreError(`The worker ${listSome(active)} is active. Give another 'worker_id_base'.`);
  }
  const folder = logFolder(options.logdir ?? null, cwd);
  mkdirSync(folder, { recursive: true });
  const { queue_id, address } = queue.settings;
  const plan = { queue_id, address, offload_path, name_config, timeout_config: 0 };
  const workers = ids.map((id) =>
    launch({ ...plan, worker_id: id, outputPath: join(folder, `${id}.log`) }, cwd),
  );
  const manager = new RrqWorkerManager(queue, workers);
  if (timeout === 0) return manager;
  try {
    await manager.wait_alive({ timeout, time_poll, progress, signal });
  } catch (error) {
    // The caller gets no manager with which to stop the rest.
    for (const worker of workers) worker.process.kill();
    throw error;
  }
  return manager;
}

/** Starts workers on this machine, in the working directory. They outlive this process. */
export async function rrq_worker_spawn(
  options: ControllerOption & RrqSpawnOptions = {},
): Promise<RrqWorkerManager> {
  const known = [
    "n",
    "logdir",
    "timeout",
    "name_config",
    "worker_id_base",
    "offload_path",
  ] as const;
  const queue = queueFor("rrq_worker_spawn", options, [...known, ...WAIT_OPTIONS]);
  return spawnWorkers(queue, options, process.cwd());
}
