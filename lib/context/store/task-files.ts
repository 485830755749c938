import { existsSync, rmSync } from "node:fs";
import { join, sep } from "node:path";
import { ByreError } from "../../base/errors.js";
import { thisProcess } from "../process-identity.js";
import {
  corrupt,
  listFiles,
  readStored,
  removeFile,
  revalidate,
  toStored,
  writeAtomic,
  writeOnce,
} from "./files.js";
import { checkId, isId } from "./ids.js";
import type { Journal } from "./journal.js";
import { isFinal, now } from "./records.js";
import type { FailureReason, Outcome, Provenance, Start } from "./records.js";
import type { StoredProgress, TaskRecord, TaskStatus } from "./records.js";

/** What a run leaves, with the outcome last so that a task never looks half reset. */
const RUN_PARTS = ["progress", "provenance", "result", "log", "start", "outcome"] as const;

type Part = "task" | "retry" | "keep" | (typeof RUN_PARTS)[number];

/**
 * The files of each task. `start`, `outcome` and `retry` are each written once, by whoever gets
 * there first: that is why a task runs once, ends once and has one next attempt, with no lock.
 */
export class TaskFiles {
  constructor(
    private readonly dir: string,
    private readonly journal: Journal,
  ) {}

  path(id: string, part: Part): string {
    return `${this.dir}${sep}${checkId("id", id).slice(0, 2)}${sep}${id.slice(2)}.${part}`;
  }

  ids(): string[] {
    return listFiles(this.dir)
      .filter((shard) => /^[0-9a-f]{2}$/.test(shard))
      .flatMap((shard) =>
        listFiles(join(this.dir, shard))
          .filter((file) => file.endsWith(".task"))
          .map((file) => shard + file.slice(0, -".task".length))
          .filter(isId),
      );
  }

  has(id: string, part: Part = "task"): boolean {
    return existsSync(this.path(id, part));
  }

  /** Makes what other hosts have just written about these tasks visible here. */
  refresh(ids: Iterable<string>): void {
    const shards = new Set(Array.from(ids, (id) => id.slice(0, 2)));
    if (shards.size > 0) revalidate(this.dir);
    for (const shard of shards) revalidate(join(this.dir, shard));
  }

  /** Adds tasks, or replaces their records. */
  save(records: readonly TaskRecord[]): void {
    try {
      for (const record of records) writeAtomic(this.path(record.id, "task"), toStored(record));
    } finally {
      this.journal.note(records.map(({ id }) => id));
    }
  }

  find(id: string): TaskRecord | null {
    return this.#read<TaskRecord>(id, "task", (r) => r.id === id && isId(r.definition));
  }

  /** The record of a task that must exist. */
  record(id: string): TaskRecord {
    const record = this.find(id);
    if (!record) throw new ByreError(`There is no task '${id}' in '${this.dir}'.`);
    return record;
  }

  start(id: string): Start | null {
    return this.#read<Start>(id, "start", (start) => Number.isInteger(start.process?.pid));
  }

  outcome(id: string): Outcome | null {
    return this.#read<Outcome>(id, "outcome", ({ status }) => isFinal(status));
  }

  progress(id: string): StoredProgress | null {
    return this.#read(id, "progress");
  }

  provenance(id: string): Provenance | null {
    return this.#read(id, "provenance");
  }

  /** What the files say, without asking any driver. Null for an unknown id. */
  status(id: string): TaskStatus | null {
    return this.standing(id).status;
  }

  /** The same, with the record of a task that has not ended. */
  standing(id: string): { status: TaskStatus | null; record?: TaskRecord } {
    const outcome = this.outcome(id);
    const record = outcome ? null : this.find(id);
    if (!record) return { status: outcome && this.has(id) ? outcome.status : null };
    if (this.has(id, "start")) return { status: "running", record };
    return { status: record.submission ? "submitted" : "created", record };
  }

  /** Takes a task for this process to run. False if another has it, or it has ended. */
  claim(id: string, dedicated: boolean): boolean {
    if (this.has(id, "outcome")) return false;
    const start: Start = { time: now(), process: thisProcess(), dedicated };
    // Whoever cancels writes the outcome and then looks for a start, so one sees the other.
    return this.#once(id, "start", start) && !this.has(id, "outcome");
  }

  /** Gives a task its final state. False if it already has one, which stands. */
  finish(id: string, outcome: Omit<Outcome, "time">): boolean {
    return this.has(id) && this.#once(id, "outcome", { ...outcome, time: now() }, outcome.saved);
  }

  /** Ends a task for a reason outside its own code. */
  fail(id: string, reason: FailureReason, message: string): boolean {
    const error = { name: "TaskError", message, stack: "" };
    return this.finish(id, { status: "failure", reason, error });
  }

  note(id: string, part: "progress" | "provenance", value: StoredProgress | Provenance): void {
    if (!this.has(id)) return;
    writeAtomic(this.path(id, part), toStored(value));
    this.journal.note([id]);
  }

  /** The attempt that replaced this one. */
  retriedAs(id: string): string | null {
    return this.#read<{ id: string }>(id, "retry", (retry) => isId(retry.id))?.id ?? null;
  }

  /** Makes `next` the attempt after `id`. False if there already is one. */
  linkRetry(id: string, next: string): boolean {
    return this.#once(id, "retry", { id: next });
  }

  /** The newest attempt in a task's chain of retries. */
  newest(id: string): string {
    return this.#walk(id, (at) => this.retriedAs(at)).at(-1)!;
  }

  /** Every attempt, oldest first. */
  chain(id: string): string[] {
    const earlier = this.#walk(id, (at) => this.find(at)?.retry_of ?? null).reverse();
    return [...earlier, ...this.#walk(id, (at) => this.retriedAs(at)).slice(1)];
  }

  /** Forgets that tasks ever ran. */
  reset(ids: readonly string[]): void {
    this.#remove(ids, RUN_PARTS);
  }

  delete(ids: readonly string[]): void {
    this.#remove(ids, ["task", "retry", ...RUN_PARTS]);
    for (const id of ids) {
      if (this.has(id, "keep")) rmSync(this.path(id, "keep"), { recursive: true, force: true });
    }
  }

  #remove(ids: readonly string[], parts: readonly Part[]): void {
    for (const id of ids) {
      for (const part of parts) if (this.has(id, part)) removeFile(this.path(id, part));
    }
    this.journal.note(ids);
  }

  #walk(id: string, step: (id: string) => string | null): string[] {
    const seen = [id];
    for (let next = step(id); next !== null && this.has(next); next = step(next)) {
      if (seen.includes(next)) throw corrupt(this.path(next, "retry"), "its retries form a loop");
      seen.push(next);
    }
    return seen;
  }

  #read<T>(id: string, part: Part, valid?: (value: T) => boolean): T | null {
    const path = this.path(id, part);
    const value = readStored<T>(path);
    if (value && valid && !valid(value)) throw corrupt(path, `it is not a task's ${part} record`);
    return value;
  }

  #once(id: string, part: Part, value: object, durable = false): boolean {
    const won = writeOnce(this.path(id, part), toStored(value), { durable });
    if (won) this.journal.note([id]);
    return won;
  }
}
