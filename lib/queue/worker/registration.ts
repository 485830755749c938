import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { ByreError } from "../../base/errors.js";
import { beatWorker, exitWorker, noteWorker } from "../lua/worker.js";
import { registerWorker, reportTask, stepWorker } from "../lua/worker.js";
import { queueName } from "../keys.js";
import type { Queue } from "../queue.js";
import { type Argument, RedisRefusal, type Script } from "../redis/connection.js";
import type { Batch, RrqStatus } from "../task/records.js";
import type { RrqWorkerConfig } from "../pool/config.js";
import type { RrqWorkerInfo } from "../pool/status.js";
import type { StoredMessage } from "../pool/messages.js";

/** A task that this worker holds the lock of. */
export interface Claim {
  type: "task";
  id: string;
  token: string;
  /** Null if it has been evicted. */
  batch: Batch | null;
  /** A reference to its own argument; empty if it has none. */
  row: Buffer;
}

export type Work = Claim | ({ type: "message"; id: string } & StoredMessage);

/** How a claim ended, with fields for its task. PENDING hands it back unstarted. */
export interface Outcome {
  token: string;
  status: RrqStatus;
  fields: Argument[];
}

export type LogEntry = [command: string, message: string];

interface Note {
  log?: LogEntry[];
  set?: Record<string, string>;
  answer?: [id: string, response: string];
}

/** The queue has been destroyed, or the worker's record erased or taken over. */
export class Dismissed extends ByreError {}

/** Refusals that pass: a server that is full, saving, loading, busy or failing over. */
const PASSING = new Set(["OOM", "MISCONF", "LOADING", "BUSY", "READONLY", "MASTERDOWN"]);
const LEASE_PERIODS = 3;

/** A worker's record in Redis, and every change that the worker makes there. */
export class Registration {
  readonly #instance = randomBytes(8).toString("hex");
  #tokens = 0;
  /** Names the run of the server that the record was last seen in. */
  #serverRun = "";
  #batch: { id: string; spec: Batch } | null = null;
  /** What has been set in the record, to set again in a server that has lost it. */
  readonly #fields: Record<string, string> = {};
  #rejoining: Promise<void> | null = null;

  constructor(
    private readonly queue: Queue,
    readonly id: string,
    private readonly config: RrqWorkerConfig,
    private readonly describe: () => RrqWorkerInfo,
    /** The file that the worker's own output goes to, if it is known. */
    private readonly outputPath: string,
  ) {}

  async register(): Promise<void> {
    const { heartbeat_period: period, queue: names } = this.config;
    const [answer, run] = await this.queue.script<string[]>(registerWorker, [
      this.id,
      this.#instance,
      period === null ? "" : Math.ceil(1000 * LEASE_PERIODS * period),
      names.map(queueName).join(" "),
      JSON.stringify(this.describe()),
      this.outputPath,
    ]);
    if (answer === "taken") {
      throw new ByreError(
        `The queue '${this.queue.id}' already has an active worker '${this.id}'.`,
      );
    }
    this.#serverRun = run;
  }

  /** Records an outcome and, if it may `take` any, claims the next work. */
  async step(outcome: Outcome | null, take: boolean, tookMarker = false): Promise<Work | null> {
    const token = take ? `${this.#instance}:${++this.#tokens}` : "";
    const args: Argument[] = [token, this.#batch?.id ?? "", Number(tookMarker)];
    if (outcome) args.push(outcome.token, outcome.status, ...outcome.fields);
    const [kind, first, batchId, row, spec] = await this.#call(stepWorker, args);
    const [type, text] = [kind.toString(), first?.toString()];
    if (type === "none") return null;
    if (type === "message") {
      const id = text.slice(0, text.indexOf(" "));
      return { type, id, ...(JSON.parse(text.slice(id.length)) as StoredMessage) };
    }
    if (spec) this.#batch = { id: String(batchId), spec: JSON.parse(spec.toString()) as Batch };
    const batch = this.#batch?.id === String(batchId) ? this.#batch.spec : null;
    return { type: "task", id: text, token, batch, row };
  }

  /** Renews the lease and the lock. Gives the token of any work that must stop. */
  async beat(token: string): Promise<string> {
    const [, run, stop] = await this.#call(beatWorker, [token]);
    this.#serverRun = run.toString();
    return stop.toString();
  }

  /** Adds to the log of the running task, and sets fields of it. */
  async report(token: string, output: Buffer | "", fields: Argument[]): Promise<void> {
    await this.#call(reportTask, [token, String(++this.#tokens), output, ...fields]);
  }

  async note(note: Note): Promise<void> {
    Object.assign(this.#fields, note.set);
    // Redis's JSON parser refuses half of a surrogate pair.
    const wellFormed = (_: string, value: unknown): unknown =>
      typeof value === "string" ? Buffer.from(value).toString() : value;
    await this.#call(noteWorker, [JSON.stringify(note, wellFormed)]);
  }

  async exit(status: string): Promise<void> {
    await this.#call(exitWorker, [status, `Its worker stopped (${status}).`]);
  }

  async #call(script: Script, args: Argument[]): Promise<Buffer[]> {
    for (;;) {
      try {
        const reply = await this.queue.script<Buffer[]>(
          script,
          [this.id, this.#instance, ...args],
          true,
        );
        if (reply[0].toString() !== "gone") return reply;
        this.#rejoining ??= this.#rejoin(reply[1].toString()).finally(
          () => (this.#rejoining = null),
        );
        await this.#rejoining;
      } catch (error) {
        const passes = error instanceof RedisRefusal && PASSING.has(error.code);
        if (!passes || !this.queue.connection.patient) throw error;
        await sleep(1000);
      }
    }
  }

  /** A record that went missing across a restart was lost with the server's data, not erased. */
  async #rejoin(serverRun: string): Promise<void> {
    if (serverRun === "" || serverRun === this.#serverRun) {
      throw new Dismissed(`The queue '${this.queue.id}' no longer has the worker '${this.id}'.`);
    }
    await this.queue.open();
    await this.register();
    const note: Note = { set: this.#fields, log: [["ALIVE", "back after Redis lost its data"]] };
    await this.queue.script(noteWorker, [this.id, this.#instance, JSON.stringify(note)]);
  }
}
