import { checkNumber } from "../../base/check.js";
import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { queueFor } from "../controller.js";
import { type LogRow, readEntries } from "./log.js";
import { chosenWorkers, idsOf, type RrqWorkersOptions } from "./records.js";

/** How many workers there have been, and how many of them were running tasks. */
export interface RrqWorkerLoad {
  /** A row for each change: `time`, `worker_id`, and `available` and `used` from then on. */
  timeline: Table;
  /** The two counts averaged over the last `seconds`, by default over the whole timeline. */
  mean(seconds?: number): { available: number; used: number };
}

interface Change {
  time: number;
  worker_id: string;
  available: number;
  used: number;
}

function changesIn(entries: LogRow[]): Change[] {
  const [available, used] = [new Set<string>(), new Set<string>()];
  const changes: Change[] = [];
  for (const { time, worker_id, command } of entries) {
    // Any entry shows that a worker is there, since the start of a long log is not kept.
    if (command === "STOP") available.delete(worker_id);
    else available.add(worker_id);
    if (command === "TASK_START") used.add(worker_id);
    else if (command.startsWith("TASK_") || command === "STOP") used.delete(worker_id);
    const last = changes.at(-1);
    if (last?.available === available.size && last.used === used.size) continue;
    changes.push({ time, worker_id, available: available.size, used: used.size });
  }
  return changes;
}

function meanOf(
  changes: Change[],
  now: number,
  seconds: number,
): ReturnType<RrqWorkerLoad["mean"]> {
  const from = Math.max(now - seconds, changes[0]?.time ?? now);
  const mean = { available: 0, used: 0 };
  for (const [i, change] of changes.entries()) {
    const span = (changes[i + 1]?.time ?? now) - Math.max(from, change.time);
    if (span <= 0) continue;
    mean.available += (change.available * span) / (now - from);
    mean.used += (change.used * span) / (now - from);
  }
  return mean;
}

/** How busy workers have been, by their logs. With no `worker_ids`, exited ones are included. */
export async function rrq_worker_load(options: RrqWorkersOptions = {}): Promise<RrqWorkerLoad> {
  const queue = queueFor("rrq_worker_load", options, ["worker_ids"]);
  const ids = idsOf(await chosenWorkers(queue, options.worker_ids, "all"));
  const changes = changesIn(await readEntries(queue, ids));
  const [whole, micro] = await queue.connection.run((redis) => redis.time());
  const now = Number(whole) + Number(micro) / 1e6;
  const names = ["time", "worker_id", "available", "used"] as const;
  const columns = names.map((name) => [name, changes.map((change) => change[name])]);
  return {
    timeline: arquero().table(Object.fromEntries(columns)),
    mean: (seconds = Infinity) =>
      meanOf(changes, now, checkNumber("seconds", seconds, { above: 0, infinite: true })),
  };
}
