import { inspect } from "node:util";
import { checkBoolean, checkOptions, checkString } from "../../base/check.js";
import { display_symbol, type MimeBundle, summaryBundle } from "../../base/display.js";
import { ByreError } from "../../base/errors.js";
import { effectiveSignal, type SignalOption } from "../../base/interrupt.js";
import { pack } from "../../capture/pack.js";
import { previewLine } from "../../context/preview.js";
import { checkTaskId } from "../arguments.js";
import { describeAddress } from "../redis/address.js";
import { noSuchTasks, readBatch, readBytes } from "../task/records.js";
import { projectFolder, unpackParcel } from "../values/parcel.js";
import type { RrqWorkerInfo } from "../pool/status.js";
import { failureText } from "./commands.js";
import type { Engine } from "./engine.js";
import { planWorker, type RrqWorkerOptions } from "./plan.js";
import { askTask } from "./runner.js";

/** The option of the methods that look for work. */
export interface RrqPollOptions extends SignalOption {
  /** Whether to give up at once when there is no work, and not wait for some. Default false. */
  immediate?: boolean;
}

/** A worker in this process. Its tasks run in child processes; end it with `shutdown`. */
export class RrqWorker {
  readonly id: string;
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.id = engine.setup.id;
    this.#engine = engine;
  }

  /** Works until it is stopped or has been idle for too long. Gives the reason, as it is logged. */
  async loop(options: RrqPollOptions = {}): Promise<string> {
    const engine = this.#engine;
    await this.#act("loop", options, async (immediate) => {
      const turn = async (): Promise<void> => {
        if (!(await engine.step(immediate, true)) && immediate) engine.stop("OK");
      };
      while (engine.status === null) await engine.exclusively(turn);
    });
    return engine.status!;
  }

  /** Answers one message or runs one task, and says whether there was one. */
  async step(options: RrqPollOptions = {}): Promise<boolean> {
    const engine = this.#engine;
    const step = (now: boolean): Promise<boolean | undefined> =>
      engine.exclusively(() => engine.step(now, false));
    return (await this.#act("step", options, step)) ?? false;
  }

  /** Takes the next message or task, which the next `step` begins. Null if there is none. */
  async poll(
    options: RrqPollOptions = {},
  ): Promise<{ type: "task" | "message"; id: string } | null> {
    const engine = this.#engine;
    const work = await this.#act("poll", options, (now) =>
      engine.exclusively(() => engine.poll(now)),
    );
    return work ? { type: work.type, id: work.id } : null;
  }

  /** What the message INFO answers. */
  info(): Promise<RrqWorkerInfo> {
    return this.#active.info();
  }

  /** Adds an entry to its log. */
  log(command: string, message = ""): Promise<void> {
    return this.#active.journal.log([checkString("command", command), String(message)]);
  }

  /** Builds the tasks' environment afresh, as the message REFRESH does. */
  async load_envir(): Promise<void> {
    const failure = await this.#active.exclusively(() => this.#engine.refresh());
    if (failure) throw new ByreError(`Cannot load the environment. ${failureText(failure)}`);
  }

  /** Sets the progress of the task that it is running. With none, it throws unless `error` is false. */
  async progress(value: unknown, options: { error?: boolean } = {}): Promise<void> {
    const { error = true } = checkOptions("progress", options, ["error"]);
    const { reporter } = this.#active.runner;
    if (!reporter && error) throw new ByreError(`The worker '${this.id}' is running no task.`);
    reporter?.progress(pack(value, { base: projectFolder() }).bytes, previewLine(value));
    await reporter?.flush();
  }

  /** Runs a task's code in its environment and gives the value or throws, recording nothing. */
  async task_eval<T = unknown>(task_id: string): Promise<T> {
    const { queue, children } = this.#active;
    const [{ batch: batchId, row }] = await readBytes(
      queue,
      [checkTaskId(task_id)],
      ["batch", "row"],
    );
    if (!row) throw noSuchTasks(queue, [task_id]);
    const task = { id: task_id, batch: await readBatch(queue, String(batchId)), row };
    const answer = await this.#engine.exclusively(async () => {
      const child = children.forTasks();
      return (await children.prepare(child)) ?? askTask(queue, child, task).catch((e: Error) => e);
    });
    if (!answer || answer instanceof Error) throw answer ?? this.#stopped();
    const [bytes, ...blobs] = answer.blobs;
    if (!bytes) throw new ByreError(failureText(answer));
    const parts = new Map(
      answer.type === "done" ? answer.parts.map((hash, i) => [hash, blobs[i]]) : [],
    );
    const value = await unpackParcel<T>({ bytes, parts }, { base: projectFolder() });
    if (answer.type !== "done") throw value;
    return value;
  }

  /** Starts the idle timer afresh. */
  timer_start(): void {
    this.#active.idle.clear();
    this.#active.idle.start();
  }

  /** A description, as text. */
  format(): string {
    return this[display_symbol]()["text/plain"];
  }

  /** Leaves the queue. It does nothing to a worker that has left. */
  async shutdown(
    options: {
      /** The word for its log. Default "OK". */
      status?: string;
      /** Whether a running task may finish first. If not, that ends DIED. Default true. */
      graceful?: boolean;
    } = {},
  ): Promise<void> {
    const { status = "OK", graceful = true } = checkOptions("shutdown", options, [
      "status",
      "graceful",
    ]);
    this.#engine.stop(checkString("status", status), !checkBoolean("graceful", graceful));
    await this.#engine.close();
  }

  [display_symbol](): MimeBundle {
    const { queue, setup } = this.#engine;
    const rows = [
      ["Queue id", queue.id],
      ["Redis", describeAddress(queue.settings.address)],
      ["Configuration", setup.configName],
      ["Queues", setup.config.queue.join(", ")],
    ];
    return summaryBundle(`rrq worker '${this.id}'`, [], rows);
  }

  [inspect.custom](): string {
    return this.format();
  }

  #stopped(): ByreError {
    return new ByreError(`The worker '${this.id}' has stopped (${this.#engine.status}).`);
  }

  get #active(): Engine {
    if (this.#engine.status !== null) throw this.#stopped();
    return this.#engine;
  }

  /** An abort shuts the worker down, since it may be in the middle of a task. */
  async #act<T>(
    caller: string,
    options: RrqPollOptions,
    action: (immediate: boolean) => Promise<T>,
  ): Promise<T> {
    checkOptions(caller, options, ["immediate", "signal"]);
    const immediate = checkBoolean("immediate", options.immediate ?? false);
    const signal = effectiveSignal(options.signal);
    signal?.throwIfAborted();
    const engine = this.#active;
    const abort = (): void => engine.stop("INTERRUPT", true);
    signal?.addEventListener("abort", abort);
    try {
      const result = await action(immediate);
      if (engine.status !== null) await engine.close();
      signal?.throwIfAborted();
      return result;
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }
}

/** Registers a worker that this process drives, with its `loop` or one `step` at a time. */
export async function rrq_worker(
  queue_id: string,
  options: RrqWorkerOptions = {},
): Promise<RrqWorker> {
  const known = [
    "name_config",
    "worker_id",
    "timeout_config",
    "con",
    "offload_path",
    "signal",
  ] as const;
  const plan = planWorker(queue_id, checkOptions("rrq_worker", options, known));
  const { makeEngine } = await import("./engine.js");
  const engine = await makeEngine(plan, options.signal);
  await engine.start();
  return new RrqWorker(engine);
}
