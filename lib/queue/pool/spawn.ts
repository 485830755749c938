import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, mkdirSync, mkdtempSync, openSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { checkInteger, checkOptions, checkString } from "../../base/check.js";
import { display_symbol, type MimeBundle, summaryBundle } from "../../base/display.js";
import { badArgument, ByreError } from "../../base/errors.js";
import { Store } from "../../context/store/store.js";
import { signalTree } from "../../process/kill-tree.js";
import { checkTimeout, checkWorkerId, listSome } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import { eraseWorkers } from "../lua/control.js";
import type { Queue } from "../queue.js";
import { type RrqWaitOptions, Wait, WAIT_OPTIONS } from "../timing.js";
import { PLAN_VARIABLE, type WorkerPlan } from "../worker/plan.js";
import { awaitConfig } from "./config.js";
import { readOutput } from "./log.js";
import { newWorkerName, workerRecords } from "./records.js";
import { type RrqStopOptions, STOP_OPTIONS, stopWorkers } from "./stop.js";
import { awaitWorkers } from "./wait.js";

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

/** A worker's id, or the number that ends it, or several of either. */
export type RrqWorkerChoice = string | number | readonly (string | number)[] | null;

interface Spawned {
  id: string;
  process: ChildProcess;
  outputPath: string;
}

function isRunning({ process: child }: Spawned): boolean {
  return child.pid !== undefined && child.exitCode === null && child.signalCode === null;
}

/** The workers that one call started. Each method takes all of them unless it is given some. */
export class RrqWorkerManager {
  /** Their ids. */
  readonly id: string[];
  readonly #queue: Queue;
  readonly #workers: Spawned[];

  /** @internal */
  constructor(queue: Queue, workers: Spawned[]) {
    this.id = workers.map(({ id }) => id);
    this.#queue = queue;
    this.#workers = workers;
  }

  /** Waits until they are ready, and throws with their output if one dies first. */
  async wait_alive(options: RrqWaitOptions & { timeout?: number } = {}): Promise<void> {
    await awaitWorkers(this.#queue, this.id, {
      ...checkOptions("wait_alive", options, ["timeout", ...WAIT_OPTIONS]),
      is_dead: (id) => !this.is_alive(id)[0],
      fetch_logs: (id) => this.logs(id),
    });
  }

  /** Stops them as `rrq_worker_stop` does. A `timeout` also covers the end of their processes. */
  async stop(options: RrqStopOptions & { worker_id?: RrqWorkerChoice } = {}): Promise<string[]> {
    checkOptions("stop", options, ["worker_id", ...STOP_OPTIONS]);
    const wait = new Wait("Stopping workers", options.timeout ?? 0, options, 0.1);
    const chosen = this.#choose(options.worker_id);
    const records = await workerRecords(
      this.#queue,
      chosen.map(({ id }) => id),
    );
    // One that has not registered cannot hear a message, and has no task to finish.
    for (const [i, { status }] of records.entries()) if (status === null) chosen[i].process.kill();
    const ids = await stopWorkers(this.#queue, records, options);
    if (wait.timeout > 0) await this.#ended(chosen, wait);
    return ids;
  }

  /** Kills their processes outright, so that they will be found LOST, and waits for those to end. */
  async kill(worker_id: RrqWorkerChoice = null): Promise<void> {
    const chosen = this.#choose(worker_id);
    for (const worker of chosen.filter(isRunning)) signalTree(worker.process.pid!, "SIGKILL");
    await this.#ended(chosen, new Wait("", 60, { progress: false }, 0.1));
  }

  /** Whether each one's process is running. */
  is_alive(worker_id: RrqWorkerChoice = null): boolean[] {
    return this.#choose(worker_id).map(isRunning);
  }

  /** The lines that one of them has printed. */
  logs(worker_id: string | number): string[] {
    return readOutput(this.#choose([worker_id])[0].outputPath);
  }

  [display_symbol](): MimeBundle {
    const rows = this.#workers.map((worker) => [
      worker.id,
      isRunning(worker) ? "running" : "ended",
    ]);
    return summaryBundle(`Workers of the queue '${this.#queue.id}'`, ["id", "process"], rows);
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }

  #choose(choice: RrqWorkerChoice = null): Spawned[] {
    if (choice === null) return this.#workers;
    return [choice].flat().map((each) => {
      const worker = this.#workers[typeof each === "number" ? each - 1 : this.id.indexOf(each)];
      if (worker) return worker;
      throw badArgument("worker_id", `one of these workers' ids, or 1 to ${this.id.length}`, each);
    });
  }

  #ended(workers: Spawned[], wait: Wait): Promise<void> {
    return wait.until(
      workers.length,
      async () => workers.filter(isRunning).map(({ id }) => id),
      (late) => `The process of worker ${listSome(late)} has not ended within ${wait.timeout} s.`,
    );
  }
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
