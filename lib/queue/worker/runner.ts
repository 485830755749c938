import { messageOf } from "../../base/errors.js";
import type { Queue } from "../queue.js";
import type { Argument } from "../redis/connection.js";
import type { RrqStatus } from "../task/records.js";
import { after } from "../timing.js";
import { type Entry, readReference } from "../values/store.js";
import type { RrqWorkerConfig } from "../pool/config.js";
import type { Answer, Child } from "./child.js";
import type { Children } from "./children.js";
import type { Journal } from "./journal.js";
import { OWN_ROW } from "./protocol.js";
import type { Claim, Outcome, Registration } from "./registration.js";
import { Reporter } from "./reporter.js";

type Ending = Omit<Outcome, "token">;

const ending = (status: RrqStatus, message: string): Ending => ({
  status,
  fields: ["message", message],
});

/** Sends a child one task, with those of its values that the child does not have. */
export async function askTask(
  queue: Queue,
  child: Child,
  { id, batch, row: reference }: Omit<Claim, "token" | "type">,
): Promise<Answer> {
  if (!batch) throw new Error("Its code is missing from Redis.");
  const { code, args } = batch;
  const own = reference.length > 0 ? readReference(reference) : undefined;
  const row = own instanceof Uint8Array ? undefined : own;
  const needed = new Set([...code, ...(args ?? []), ...(row ?? [])]);
  const sent = [...needed].filter((hash) => !child.holds.has(hash));
  const blobs: Uint8Array[] = sent.length > 0 ? await queue.values.get(sent) : [];
  child.holds = needed;
  const order = { type: "task", id, code, args, row, sent, binds: !!batch.columns } as const;
  if (!(own instanceof Uint8Array)) return child.ask(order, blobs);
  return child.ask({ ...order, row: [OWN_ROW], sent: [...sent, OWN_ROW] }, [...blobs, own]);
}

/** The task that is running. */
interface Attempt {
  claim: Claim;
  child?: Child;
  reporter?: Reporter;
  /** Why it was cut short, which then counts whatever its process goes on to do. */
  stopped?: Ending;
  /** Whether its code has ended, so that there is nothing to stop. */
  answered?: boolean;
}

/** Runs a worker's tasks in its children, and says how each ended. */
export class Runner {
  #attempt: Attempt | null = null;

  constructor(
    private readonly queue: Queue,
    private readonly config: RrqWorkerConfig,
    private readonly registration: Registration,
    private readonly journal: Journal,
    private readonly children: Children,
  ) {}

  get claim(): Claim | null {
    return this.#attempt?.claim ?? null;
  }

  get reporter(): Reporter | null {
    return this.#attempt?.reporter ?? null;
  }

  /** Ends the running task, with its process and all that that has started. */
  stop(status: "CANCELLED" | "TIMEOUT" | "DIED", message: string): void {
    const attempt = this.#attempt;
    if (!attempt || attempt.stopped || attempt.answered) return;
    attempt.stopped = ending(status, message);
    void attempt.child?.end(this.config.timeout_process_die, true);
    if (status === "DIED") return;
    this.journal.log([status === "TIMEOUT" ? status : "CANCEL", attempt.claim.id]).catch(() => {});
  }

  async run(claim: Claim): Promise<Outcome> {
    const attempt: Attempt = (this.#attempt = { claim });
    this.journal.print("TASK_START", claim.id);
    const ended = await this.#perform(attempt).catch((error: unknown) =>
      ending("ERROR", messageOf(error)),
    );
    this.#attempt = null;
    const { status, fields } = attempt.stopped ?? ended;
    const { child } = attempt;
    const isSpent = attempt.stopped || ended.status === "DIED" || child !== this.children.shared;
    if (child && isSpent) await child.end(this.config.timeout_process_die, !!attempt.stopped);
    await attempt.reporter?.finish();
    if (child && isSpent) await this.children.retire(child);
    this.journal.print(`TASK_${status}`, claim.id);
    return { token: claim.token, status, fields };
  }

  async #perform(attempt: Attempt): Promise<Ending> {
    const { claim } = attempt;
    const { separate_process: separate = false, timeout = null } = claim.batch ?? {};
    const child = (attempt.child = separate
      ? this.children.spawn(claim.id)
      : this.children.forTasks());
    const { registration, journal, config } = this;
    attempt.reporter = new Reporter(claim, child, registration, journal, config.logdir);
    const cancelTimer =
      timeout === null
        ? null
        : after(timeout, () => this.stop("TIMEOUT", `It ran for more than ${timeout} s.`));
    let answer: Answer;
    try {
      if (separate) {
        await journal.log(["REMOTE", claim.id], ["CHILD", String(child.pid)]);
        await registration.report(claim.token, "", ["pid", child.pid ?? 0]);
      }
      answer = (await this.children.prepare(child)) ?? (await askTask(this.queue, child, claim));
    } finally {
      cancelTimer?.();
    }
    attempt.answered = true;
    if (answer.type === "failed" && answer.spent) this.children.disown(child);
    return attempt.stopped ?? this.#store(claim, answer);
  }

  /** Puts a result in the store, and gives the fields that lead to it. */
  async #store({ id }: Claim, answer: Answer): Promise<Ending> {
    if (answer.type === "died") return ending("DIED", answer.message);
    const [bytes, ...blobs] = answer.blobs;
    const isDone = answer.type === "done";
    const fields: Argument[] = isDone
      ? ["preview", answer.preview]
      : ["error", JSON.stringify(answer.error)];
    try {
      if (bytes) {
        const { values, prefix } = this.queue;
        const parts = new Map(isDone ? answer.parts.map((hash, i) => [hash, blobs[i]]) : []);
        const entries: Entry[] = [];
        const reference = values.refer({ bytes, parts }, id, entries);
        if (entries.length > 0) await values.put(entries, `${prefix}task:${id}`);
        fields.push("result", reference);
      }
    } catch (error) {
      const why = `It ran, but its result could not be stored. ${messageOf(error)}`;
      if (isDone) return ending("ERROR", why);
    }
    return { status: isDone ? "COMPLETE" : "ERROR", fields };
  }
}
