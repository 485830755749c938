import { existsSync, watch } from "node:fs";
import { messageOf } from "../../../base/errors.js";
import { thisProcess } from "../../../context/process-identity.js";
import { UnreadableError } from "../../../context/store/files.js";
import { JournalReader } from "../../../context/store/journal.js";
import type { Store } from "../../../context/store/store.js";
import { reconcile } from "../../reconcile.js";
import { configurations } from "../select.js";
import type { LocalQueue } from "./queue.js";
import { RunningTask, say } from "./running.js";
import { coresOffered, type RunnerConfig } from "./settings.js";
import { Spare } from "./spare.js";
import { WaitingBatch } from "./waiting.js";

const DEFAULT_IDLE_TIMEOUT = 30;
/** Events wake the runner at once. This is for clocks, and for disks that send no events. */
const TICK_MS = 250;
const REREAD_MS = 1000;
const AUDIT_MS = 15_000;

/** Runs one queue's tasks in the order of submission, as cores come free. It runs no user code. */
export class Runner {
  readonly #store: Store;
  readonly #journal: JournalReader;
  readonly #spare: Spare;
  readonly #batches = new Map<string, WaitingBatch>();
  /** The batch of each task that has not ended. */
  readonly #batchOf = new Map<string, WaitingBatch>();
  readonly #running = new Map<string, RunningTask>();
  #order: WaitingBatch[] = [];
  #config: RunnerConfig = {};
  #queueChanged = true;
  #last = { reread: -Infinity, audit: performance.now(), work: performance.now(), problem: "" };
  #wake = (): void => {};
  #woken = false;

  constructor(private readonly queue: LocalQueue) {
    this.#store = queue.store;
    this.#spare = new Spare(queue.store, queue.dir);
    this.#journal = new JournalReader(queue.store.journal);
  }

  /** Returns when it has been idle for long enough, its root has gone, or another is the runner. */
  async run(): Promise<void> {
    if (!existsSync(this.queue.batches.dir) || !this.queue.lock.acquire(thisProcess())) return;
    const wake = (): void => {
      this.#woken = true;
      this.#wake();
    };
    this.#store.journal.watch(wake);
    try {
      watch(this.queue.batches.dir, { persistent: false }, () => {
        this.#queueChanged = true;
        wake();
      }).on("error", () => {});
    } catch {
      // Rereading the queue each second does as well.
    }
    for (;;) {
      this.#woken = false;
      this.#guarded(() => this.#step(wake));
      if (this.#shouldExit()) return this.#spare.dismiss();
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, this.#woken ? 0 : TICK_MS);
        this.#wake = () => (clearTimeout(timer), resolve());
      });
    }
  }

  /** A full disk or the like holds work up only for as long as it lasts. */
  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (messageOf(error) !== this.#last.problem) say("runner", messageOf(error));
      this.#last.problem = messageOf(error);
    }
  }

  #step(wake: () => void): void {
    for (const task of this.#running.values()) this.#guarded(() => this.#tend(task));
    const reread = performance.now() - this.#last.reread >= REREAD_MS;
    if (reread) this.#last.reread = performance.now();
    if (reread || this.#queueChanged) this.#readQueue();
    this.#followChanges();
    this.#startDue(wake);
    this.#dropFinished();
  }

  #tend(task: RunningTask): void {
    try {
      if (!task.tend()) return;
    } catch (error) {
      if (!(error instanceof UnreadableError)) throw error;
      task.abandon(messageOf(error));
    }
    this.#running.delete(task.id);
    this.#batchOf.delete(task.id);
  }

  #readQueue(): void {
    this.#queueChanged = false;
    this.#guarded(() => {
      this.#config = configurations(this.#store).get(this.queue.driver)?.config ?? this.#config;
    });
    const fresh = this.queue.batches.names().filter((name) => !this.#batches.has(name));
    for (const name of fresh) this.#guarded(() => this.#takeUp(name));
    if (fresh.length === 0) return;
    const isLow = (batch: WaitingBatch): number => Number(batch.resources?.priority === "low");
    this.#order = [...this.#batches.values()].sort(
      (a, b) => isLow(a) - isLow(b) || a.time - b.time,
    );
  }

  #takeUp(name: string): void {
    let stored;
    try {
      stored = this.queue.batches.get(name);
    } catch (error) {
      // Out of the queue, its tasks are reported as lost, and can be retried.
      if (error instanceof UnreadableError) this.queue.batches.delete(name);
      throw error;
    }
    if (!stored) return;
    const batch = new WaitingBatch(this.#store, name, stored);
    this.#batches.set(name, batch);
    for (const id of batch.pending) this.#batchOf.set(id, batch);
    for (const id of batch.started) this.#hold(id, batch);
  }

  #hold(id: string, batch: WaitingBatch): RunningTask {
    const task = new RunningTask(
      this.#store,
      id,
      batch.cores(coresOffered(this.#config)),
      batch.resources,
    );
    this.#running.set(id, task);
    this.#batchOf.set(id, batch);
    return task;
  }

  #followChanges(): void {
    const { tasks } = this.#store;
    const audit = performance.now() - this.#last.audit >= AUDIT_MS;
    const changed = this.#journal.read();
    for (const id of changed ?? this.#batchOf.keys()) {
      const batch = this.#batchOf.get(id);
      if (batch?.pending.has(id) && (tasks.has(id, "outcome") || !tasks.has(id))) {
        batch.pending.delete(id);
        this.#batchOf.delete(id);
      }
    }
    for (const batch of this.#order) {
      if (batch.waitingOn.some((id) => audit || (changed?.has(id) ?? true))) {
        this.#guarded(() => batch.checkDependencies());
      }
    }
    if (!audit) return;
    this.#last.audit = performance.now();
    // A task on another driver may have died without a word, and nobody else may be looking.
    const foreign = this.#order.flatMap((b) => b.waitingOn).filter((id) => !this.#batchOf.has(id));
    reconcile(this.#store, [...new Set(foreign)], { builtInOnly: true }).catch(() => {});
  }

  #startDue(wake: () => void): void {
    const offered = coresOffered(this.#config);
    let free = offered;
    for (const { cores } of this.#running.values()) free -= cores;
    for (const batch of this.#order) {
      for (const id of batch.due ? batch.pending : []) {
        // Nothing overtakes a task that waits for cores, or a large one might wait for ever.
        if (batch.cores(offered) > free) return;
        if (this.#running.size >= (this.#config.slots ?? Infinity)) return;
        batch.pending.delete(id);
        const task = this.#hold(id, batch);
        free -= task.cores;
        const taken = this.#store.tasks.has(id, "outcome") || this.#store.tasks.has(id, "start");
        if (taken) wake();
        else task.start(this.#spare, wake);
      }
    }
  }

  #dropFinished(): void {
    const busy = new Set([...this.#running.keys()].map((id) => this.#batchOf.get(id)));
    const finished = this.#order.filter((batch) => batch.pending.size === 0 && !busy.has(batch));
    for (const { name } of finished) {
      this.queue.batches.delete(name);
      this.#batches.delete(name);
    }
    if (finished.length > 0)
      this.#order = this.#order.filter(({ name }) => this.#batches.has(name));
  }

  #shouldExit(): boolean {
    const { lock, batches } = this.queue;
    if (!existsSync(batches.dir)) return this.#running.size === 0;
    if (this.#batches.size > 0) this.#last.work = performance.now();
    const idle = (performance.now() - this.#last.work) / 1000;
    if (this.#batches.size > 0 || idle < (this.#config.idle_timeout ?? DEFAULT_IDLE_TIMEOUT)) {
      return false;
    }
    // A submitter queues and then looks for a runner, so one of the two sees the other.
    lock.release();
    this.#queueChanged = true;
    return batches.names().length === 0 || !lock.acquire(thisProcess());
  }
}
