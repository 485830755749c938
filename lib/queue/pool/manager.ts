import type { ChildProcess } from "node:child_process";
import { inspect } from "node:util";
import { checkOptions } from "../../base/check.js";
import { display_symbol, type MimeBundle, summaryBundle } from "../../base/display.js";
import { badArgument } from "../../base/errors.js";
import { signalTree } from "../../process/kill-tree.js";
import { listSome } from "../arguments.js";
import type { Queue } from "../queue.js";
import { type RrqWaitOptions, Wait, WAIT_OPTIONS } from "../timing.js";
import { readOutput } from "./log.js";
import { workerRecords } from "./records.js";
import { type RrqStopOptions, STOP_OPTIONS, stopWorkers } from "./stop.js";
import { awaitWorkers } from "./wait.js";

/** A worker's id, or the number that ends it, or several of either. */
export type RrqWorkerChoice = string | number | readonly (string | number)[] | null;

export interface Spawned {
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
