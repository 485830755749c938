import { ByreError, messageOf } from "../../base/errors.js";
import { Queue } from "../queue.js";
import { monotonic } from "../timing.js";
import { awaitConfig, type RrqWorkerConfig } from "../pool/config.js";
import type { RrqWorkerInfo } from "../pool/status.js";
import { Alarms } from "./alarms.js";
import type { Answer } from "./child.js";
import { Children } from "./children.js";
import { type Commanded, failureText, obey } from "./commands.js";
import { describeWorker } from "./describe.js";
import { IdleTimer } from "./idle-timer.js";
import { Journal } from "./journal.js";
import type { WorkerPlan } from "./plan.js";
import { type Claim, Dismissed, Registration, type Work } from "./registration.js";
import { Runner } from "./runner.js";

const REPORT_EVERY_SECONDS = 0.1;
/** With no heartbeat, a worker still looks this often for whether its queue is there. */
const LONGEST_SILENCE = 10;

/** Who a worker is, beyond its queue. */
export interface WorkerSetup {
  id: string;
  configName: string;
  config: RrqWorkerConfig;
  /** The file that its own output goes to; "" if that is not known. */
  outputPath: string;
}

/** A worker's life: it takes messages and tasks in turn, and keeps its lease while they run. */
export class Engine implements Commanded {
  readonly idle: IdleTimer;
  readonly journal: Journal;
  readonly children: Children;
  readonly runner: Runner;
  readonly #registration: Registration;
  #alarms: Alarms | undefined;
  #ticker: NodeJS.Timeout | undefined;
  #paused = false;
  /** Work that has been taken and not begun. */
  #held: Work | null = null;
  /** A lock that must be given up, which a beat may report before its task has begun. */
  #unwanted = "";
  #beats = { last: monotonic(), inFlight: false, again: false };
  /** Why it is stopping; null until then. */
  #status: string | null = null;
  #failure: unknown;
  #activity: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;

  constructor(
    readonly queue: Queue,
    readonly setup: WorkerSetup,
  ) {
    const { id, config, outputPath } = setup;
    const describe = (): RrqWorkerInfo => describeWorker(queue, setup);
    this.#registration = new Registration(queue, id, config, describe, outputPath);
    this.idle = new IdleTimer(config.timeout_idle);
    this.journal = new Journal(this.#registration, config.verbose);
    this.children = new Children(queue, id, this.journal, config.timeout_process_die);
    this.runner = new Runner(queue, config, this.#registration, this.journal, this.children);
  }

  get status(): string | null {
    return this.#status;
  }

  /** Registers, and builds the environment. A worker that cannot would fail every task it took. */
  async start(): Promise<void> {
    const { id, config } = this.setup;
    await this.#registration.register().catch((error: unknown) => {
      this.queue.close();
      throw error;
    });
    this.queue.connection.patient = true;
    this.journal.print("ALIVE", id);
    this.#alarms = new Alarms(this.queue, id, config.queue, {
      onRing: () => this.#beat(),
      onSignal: (signal) => this.#signalled(signal),
    });
    const tick = Math.min(REPORT_EVERY_SECONDS, config.heartbeat_period ?? Infinity);
    this.#ticker = setInterval(() => this.#tick(), 1000 * tick);
    await this.exclusively(async () => {
      const failure = await this.refresh();
      if (this.#status !== null) return;
      if (failure) {
        throw new ByreError(
          `The worker '${id}' cannot load its environment. ${failureText(failure)}`,
        );
      }
      await this.journal.log(["QUEUE", config.queue.join(", ")]);
      await this.#registration.note({ set: { ready: "1" } });
    });
  }

  /** Runs one thing at a time, and ends the worker after the one that stops it or goes wrong. */
  async exclusively<T>(action: () => Promise<T>): Promise<T | undefined> {
    const acting = this.#activity
      .then(() => (this.#status === null ? action() : undefined))
      .catch((error: unknown) => void this.#fail(error));
    this.#activity = acting;
    const result = await acting;
    if (this.#status !== null) await this.close();
    return result;
  }

  /** Takes the next work without beginning it, waiting for some unless `immediate`. */
  async poll(immediate: boolean): Promise<Work | null> {
    const alarms = this.#alarms!;
    this.#held ??= await this.#registration.step(null, true, alarms.reset());
    if (this.#held) return this.#held;
    this.idle.start();
    if (immediate || this.idle.remaining === 0) return null;
    await alarms.wait(Math.min(this.setup.config.poll_queue, this.idle.remaining), !this.#paused);
    this.children.echo(this.children.shared);
    return (this.#held = await this.#registration.step(
      null,
      this.#status === null,
      alarms.reset(),
    ));
  }

  /** Does one piece of work, and says if there was any. With `carryOn` it takes the next too. */
  async step(immediate: boolean, carryOn: boolean): Promise<boolean> {
    const work = this.#held ?? (await this.poll(immediate));
    if (this.#status !== null) return false;
    this.#held = null;
    if (work?.type === "task") await this.#run(work, carryOn);
    else if (work) await this.#answer(work);
    else if (this.idle.remaining === 0) this.stop("TIMEOUT");
    return work !== null;
  }

  async #run(claim: Claim, carryOn: boolean): Promise<void> {
    this.idle.clear();
    const { token } = claim;
    const outcome =
      token === this.#unwanted
        ? ({ token, status: "PENDING", fields: [] as string[] } as const)
        : await this.runner.run(claim);
    const take = carryOn && this.#status === null && this.children.shared !== null;
    this.#held = await this.#registration.step(outcome, take);
    // The next task's time limit should not pay for this one's crash.
    if (this.#status === null && !this.children.shared) {
      await this.journal.log(["ENVIR", "new"]);
      await this.children.prepare(this.children.forTasks());
    }
  }

  async #answer(message: Work & { type: "message" }): Promise<void> {
    const { id, command } = message;
    await this.journal.log(["MESSAGE", command]);
    const response = JSON.stringify(await obey(this, message));
    this.journal.print("RESPONSE", command);
    await this.#registration.note({ answer: [id, response], log: [["RESPONSE", command]] });
  }

  print(text: string): void {
    this.journal.echo(`${text}\n`, true);
  }

  async info(): Promise<RrqWorkerInfo> {
    const info = describeWorker(this.queue, this.setup);
    await this.#registration.note({ set: { info: JSON.stringify(info) } });
    return info;
  }

  async pause(paused: boolean): Promise<boolean> {
    if (paused === this.#paused) return false;
    this.#paused = paused;
    const status = paused ? "PAUSED" : "IDLE";
    await this.#registration.note({ set: { paused: paused ? "1" : "0", status } });
    return true;
  }

  async refresh(): Promise<Answer | null> {
    await this.journal.log(["ENVIR", "new"]);
    const failure = await this.children.refresh();
    if (failure) await this.journal.log(["ENVIR", `failed: ${failureText(failure)}`]);
    return failure;
  }

  evaluate(code: Buffer): Promise<Answer> {
    return this.children.evaluate(code);
  }

  /** Takes no more work. With `abruptly`, it also cuts short what it is doing. */
  stop(status: string, abruptly = false): void {
    this.#status ??= status;
    this.#alarms?.wake();
    // Only a result that is still to come is worth waiting for Redis.
    if (abruptly || !this.runner.claim) this.queue.connection.patient = false;
    if (!abruptly) return;
    this.runner.stop("DIED", `Its worker was stopped (${status}).`);
    this.children.interrupt();
  }

  /** Resolves once a worker that is stopping has left the queue; rejects if it ended by an error. */
  close(): Promise<void> {
    return (this.#closing ??= this.#activity.then(() => this.#leave()));
  }

  async #leave(): Promise<void> {
    this.queue.connection.patient = false;
    const held = this.#held?.type === "task" ? this.#held : null;
    try {
      if (held)
        await this.#registration.step({ token: held.token, status: "PENDING", fields: [] }, false);
      await this.children.close();
      await this.#registration.exit(this.#status!);
    } catch (error) {
      if (!(error instanceof Dismissed)) this.journal.print("ERROR", messageOf(error));
      await this.children.close();
    }
    clearInterval(this.#ticker);
    this.#alarms?.close();
    this.queue.close();
    this.journal.print("STOP", this.#status!);
    this.journal.flush();
    if (this.#failure) throw this.#failure;
  }

  #fail(error: unknown): void {
    if (error instanceof Dismissed) return this.stop("DISMISSED", true);
    if (this.#status !== null) return;
    this.#failure = error;
    this.stop(`ERROR: ${messageOf(error)}`, true);
  }

  #signalled(signal: string): void {
    if (signal === "SIGTERM" || signal === "SIGINT") this.#end(signal);
    else process.kill(process.pid, signal);
  }

  /** Ends a worker that nobody may be stepping. Whoever is learns of any failure. */
  #end(status: string): void {
    this.stop(status, true);
    this.close().catch(() => {});
  }

  #tick(): void {
    const { heartbeat_period, poll_process } = this.setup.config;
    const { reporter, claim } = this.runner;
    void reporter?.flush();
    const period = Math.min(heartbeat_period ?? LONGEST_SILENCE, claim ? poll_process : Infinity);
    if (monotonic() - this.#beats.last >= period - REPORT_EVERY_SECONDS / 2) this.#beat();
  }

  #beat(): void {
    const beats = this.#beats;
    if (this.#closing && !this.runner.claim) return;
    if (beats.inFlight) return void (beats.again = true);
    Object.assign(beats, { last: monotonic(), inFlight: true, again: false });
    this.#registration.beat(this.runner.claim?.token ?? "").then(
      (unwanted) => {
        beats.inFlight = false;
        this.#unwanted = unwanted;
        if (unwanted === this.runner.claim?.token)
          this.runner.stop("CANCELLED", "It was cancelled.");
        if (beats.again) this.#beat();
      },
      (error: unknown) => {
        this.#fail(error);
        this.#end("ERROR");
      },
    );
  }
}

/** A worker that has its configuration, and has yet to `start`. */
export async function makeEngine(plan: WorkerPlan, signal?: AbortSignal): Promise<Engine> {
  const { queue_id, address, offload_path, name_config: configName } = plan;
  const queue = new Queue({ queue_id, address, offload_path, offload_threshold_size: null });
  try {
    await queue.open();
    const config = await awaitConfig(queue, configName, plan.timeout_config ?? Infinity, signal);
    queue.values.threshold = config.offload_threshold_size;
    if (Number.isFinite(config.offload_threshold_size)) {
      queue.settings.offload_threshold_size = config.offload_threshold_size;
    }
    return new Engine(queue, {
      id: plan.worker_id,
      configName,
      config,
      outputPath: plan.outputPath ?? "",
    });
  } catch (error) {
    queue.close();
    throw error;
  }
}
