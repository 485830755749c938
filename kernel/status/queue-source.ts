import type { TaskSource } from "../../lib/base/announce.js";
import { checkChoice } from "../../lib/base/check.js";
import { checkNames, inChunks } from "../../lib/queue/arguments.js";
import { readChanges } from "../../lib/queue/lua/tasks.js";
import { Queue } from "../../lib/queue/queue.js";
import { type Address, describeAddress } from "../../lib/queue/redis/address.js";
import { cancel, retry } from "../../lib/queue/task/change.js";
import { readLog } from "../../lib/queue/task/output.js";
import {
  type Batch,
  expressionOf,
  type Fields,
  idsIn,
  isUnfinished,
} from "../../lib/queue/task/records.js";
import {
  type ProgressView,
  readBatch,
  readFields,
  readTask,
} from "../../lib/queue/task/records.js";
import { retryChain, TASKS_PER_COMMAND, timeOf } from "../../lib/queue/task/records.js";
import type { StoredError } from "../../lib/queue/task/result.js";
import { waitingCount } from "../../lib/queue/task/waiting.js";
import { send } from "../../lib/queue/pool/messages.js";
import { chosenWorkers, idsOf, isActive, workerRecords } from "../../lib/queue/pool/records.js";
import { spawnWorkers } from "../../lib/queue/pool/spawn.js";
import type { LogTail, Phase, TaskDetail, TaskProgress, TaskRow } from "./messages.js";
import {
  chainTraces,
  type Changes,
  LOG_TAIL_BYTES,
  errorDetail,
  progressOf,
  type Source,
} from "./source.js";

const PHASES: Record<string, Phase | undefined> = {
  PENDING: "waiting",
  DEFERRED: "waiting",
  RUNNING: "running",
  COMPLETE: "success",
  CANCELLED: "cancelled",
};

const ROW_FIELDS = [
  ...(["status", "outcome", "batch", "label", "moved_to", "progress_view"] as const),
  ...(["submit", "start", "complete"] as const),
];

/** The most workers that are listed of those that have left. */
const MOST_EXITED = 20;

type Announced = TaskSource & { kind: "queue" };

function queueOf({ queue_id, connection, offload_path }: Announced): Queue {
  const address = connection as Address;
  return new Queue({ queue_id, address, offload_path, offload_threshold_size: null });
}

function viewOf(text: string | null): ProgressView | null {
  return JSON.parse(text ?? "null") as ProgressView | null;
}

function progressIn(text: string | null): TaskProgress | null {
  const view = viewOf(text);
  if (typeof view === "string") return { fraction: null, text: view, remaining: null };
  return view && progressOf(view);
}

function facts(pairs: [string, string | null | undefined | false][]): [string, string][] {
  return pairs.filter((pair): pair is [string, string] => Boolean(pair[1]));
}

/** An rrq queue for the panel. It reads only text that workers have prepared, never a value. */
export class QueueSource implements Source {
  readonly kind = "queue";
  readonly id: string;
  readonly name: string;
  #queue: Queue;
  /** The queue's epoch, and the last change and the last deletion that have been seen. */
  #cursor = ["unread", "0", "0"];
  /** The batches of the last changes, which the next are likely to share. */
  #batches = new Map<string | null, Batch | null>();

  constructor(
    announced: Announced,
    private readonly directory: string,
  ) {
    this.#queue = queueOf(announced);
    this.name = announced.queue_id;
    this.id = `${this.name} at ${describeAddress(this.#queue.settings.address)}`;
  }

  /** Takes up the password and the folder of a later controller of the same queue. */
  adopt(announced: Announced): void {
    const queue = queueOf(announced);
    if (JSON.stringify(queue.settings) === JSON.stringify(this.#queue.settings)) return;
    this.#queue.close();
    this.#queue = queue;
  }

  async changes(): Promise<Changes> {
    const queue = this.#queue;
    type Page = [string, string, string, number, string[], string[], string | null];
    const page = await queue.script<Page>(readChanges, [...this.#cursor, TASKS_PER_COMMAND]);
    const [epoch, seen, cleared, reset, ids, removed, schema] = page;
    queue.checkSchema(schema);
    const changed = await this.#rows(await readFields(queue, ids, ROW_FIELDS));
    this.#cursor = [epoch, seen, cleared];
    return { changed, removed, reset: reset === 1, more: ids.length === TASKS_PER_COMMAND };
  }

  async #rows(tasks: Fields<(typeof ROW_FIELDS)[number]>[]): Promise<TaskRow[]> {
    if (tasks.length === 0) return [];
    const wanted = [...new Set(tasks.map(({ batch }) => batch))];
    const found = wanted.map(
      async (id) => [id, this.#batches.get(id) ?? (await readBatch(this.#queue, id))] as const,
    );
    const batches = (this.#batches = new Map(await Promise.all(found)));
    return tasks.flatMap((task) => {
      const batch = batches.get(task.batch);
      if (!batch || task.status === null) return [];
      return {
        source: this.id,
        id: task.id,
        expression: expressionOf(batch, task.label),
        argument: batch.type === "call" ? null : task.label,
        status: task.status,
        phase: PHASES[task.outcome ?? task.status] ?? "failure",
        bundle: batch.bundle ?? null,
        created: Number(task.submit),
        started: timeOf(task.start),
        finished: timeOf(task.complete),
        progress: progressIn(task.progress_view),
        retriedAs: task.moved_to,
      };
    });
  }

  async detail(id: string): Promise<TaskDetail> {
    const queue = this.#queue;
    const names = [
      "batch",
      "queue",
      "worker",
      "attempts",
      "up",
      "message",
      "error",
      "preview",
    ] as const;
    const task = await readTask(queue, id, [...names, "progress_view"]);
    const batch = await readBatch(queue, task.batch);
    const chain = await retryChain(queue, id);
    const thrown = JSON.parse(task.error ?? "null") as StoredError | null;
    const failure = thrown ?? (task.message === null ? null : { message: task.message, stack: "" });
    const view = viewOf(task.progress_view);
    return {
      info: facts([
        ["status", task.status],
        ["queue", `${decodeURIComponent(task.queue!)} of ${this.name}`],
        ["worker", task.worker],
        ["runs", Number(task.attempts) > 1 && task.attempts],
        ["warnings", thrown?.warnings.join("; ")],
      ]),
      locals: batch?.locals ?? [],
      resources: facts([
        ["separate_process", batch?.separate_process && "yes"],
        ["timeout_task_run", batch?.timeout ? `${batch.timeout} s` : null],
      ]),
      attempts: chain.length > 1 ? chain : [],
      dependsOn: idsIn(task.up),
      error: failure && errorDetail(failure),
      result: task.preview,
      chains: chainTraces((typeof view === "object" && view?.chains) || []),
    };
  }

  log(id: string): Promise<LogTail | null> {
    return readLog(this.#queue, id, { bytes: LOG_TAIL_BYTES });
  }

  async cancel(ids: string[]): Promise<number> {
    return (await cancel(this.#queue, checkNames("ids", ids))).filter(isUnfinished).length;
  }

  async retry(ids: string[]): Promise<number> {
    let refused = 0;
    for (const chunk of inChunks(checkNames("ids", ids), TASKS_PER_COMMAND)) {
      refused += (await retry(this.#queue, chunk, true)).refused.length;
    }
    return ids.length - refused;
  }

  readonly pool: NonNullable<Source["pool"]> = {
    state: async () => {
      const queue = this.#queue;
      const stored = await queue.connection.run((redis) => redis.smembers(`${queue.prefix}queues`));
      const names = stored.map(decodeURIComponent).sort();
      const lengths = await Promise.all(names.map((name) => waitingCount(queue, name)));
      const all = await workerRecords(queue, "all");
      const left = all.filter((record) => !isActive(record)).slice(-MOST_EXITED);
      return {
        queues: names.map((name, i) => ({ name, length: lengths[i] })),
        workers: [...all.filter(isActive), ...left].map(({ id, status, task, info }) => {
          return { id, status: status ?? "LOST", host: info?.hostname ?? "", task };
        }),
      };
    },
    command: async (worker, action) => {
      const command = checkChoice("action", action, ["pause", "resume", "stop"]).toUpperCase();
      await send(this.#queue, idsOf(await chosenWorkers(this.#queue, [worker])), command);
    },
    spawn: async (n) => {
      await spawnWorkers(this.#queue, { n, progress: false }, this.directory);
    },
  };

  close(): void {
    this.#queue.close();
  }
}
