import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { checkInteger, checkString } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { type ControllerOption, queueFor } from "../controller.js";
import type { Queue } from "../queue.js";
import { linesOf } from "../task/output.js";
import { chosenWorkers, idsOf, type RrqWorkersOptions } from "./records.js";

export interface LogRow {
  worker_id: string;
  /** The process of a separate task, in a CHILD entry. */
  child: number | null;
  time: number;
  command: string;
  message: string;
}

/** The last `n` entries of each worker, in order of time. */
export async function readEntries(queue: Queue, ids: string[], n = Infinity): Promise<LogRow[]> {
  const count = n === 0 ? 2 ** 31 : Math.min(n, 2 ** 31);
  const logs = await queue.connection.run((redis) =>
    Promise.all(
      ids.map((id) => redis.xrevrange(`${queue.prefix}worker-log:${id}`, "+", "-", "COUNT", count)),
    ),
  );
  const rows = logs.flatMap((entries, i) =>
    entries.reverse().map(([stamp, [command, message]]) => ({
      worker_id: ids[i],
      child: command === "CHILD" ? Number(message) : null,
      time: parseInt(stamp) / 1000,
      command,
      message,
    })),
  );
  return rows.sort((a, b) => a.time - b.time);
}

/** A table of workers' log entries by time: `worker_id`, `child`, `time`, `command`, `message`. */
export async function rrq_worker_log_tail(
  options: RrqWorkersOptions & {
    /** How many of each worker's last entries; 0 or Infinity for the 5,000 or so kept. Default 1. */
    n?: number;
  } = {},
): Promise<Table> {
  const queue = queueFor("rrq_worker_log_tail", options, ["worker_ids", "n"]);
  const n = checkInteger("n", options.n ?? 1, { min: 0, infinite: true });
  const rows = await readEntries(queue, idsOf(await chosenWorkers(queue, options.worker_ids)), n);
  const names = ["worker_id", "child", "time", "command", "message"] as const;
  return arquero().table(
    Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])])),
  );
}

const MOST_OUTPUT = 16 * 2 ** 20;

/** The lines at the end of a worker's output. */
export function readOutput(path: string): string[] {
  const fd = openSync(path, "r");
  try {
    const { size } = fstatSync(fd);
    const bytes = Buffer.alloc(Math.min(size, MOST_OUTPUT));
    const lines = linesOf(
      bytes.toString("utf8", 0, readSync(fd, bytes, 0, bytes.length, size - bytes.length)),
    );
    return size > MOST_OUTPUT ? lines.slice(1) : lines;
  } finally {
    closeSync(fd);
  }
}

/** The lines that a spawned worker has printed, up to the last 16 MB. */
export async function rrq_worker_process_log(
  worker_id: string,
  options: ControllerOption = {},
): Promise<string[]> {
  const queue = queueFor("rrq_worker_process_log", options);
  const [{ output, info }] = await chosenWorkers(queue, checkString("worker_id", worker_id));
  if (output !== null && existsSync(output)) return readOutput(output);
  throw new ByreError(
    output === null
      ? `The worker '${worker_id}' has no process log, as rrq_worker_spawn did not start it.`
      : `The log of worker '${worker_id}' is not here: it wrote '${output}' on ${info!.hostname}.`,
  );
}
