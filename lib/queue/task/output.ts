import { checkBoolean, checkOptions } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { ambient } from "../ambient.js";
import { checkTaskId } from "../arguments.js";
import { controllerFor, type ControllerOption, queueFor, queueOf } from "../controller.js";
import type { Queue } from "../queue.js";
import { NO_PARTS, projectFolder, unpackParcel } from "../values/parcel.js";
import { follows, readBytes, readTask, type RrqFollowOptions } from "./records.js";

/** Inside a task, replaces its progress with any value. Outside one it does nothing. */
export function rrq_task_progress_update(
  value: unknown,
  options: {
    /** Whether to throw outside a task. Default false. */
    error?: boolean;
  } = {},
): void {
  const { error = false } = checkOptions("rrq_task_progress_update", options, ["error"]);
  if (checkBoolean("error", error) && !ambient.progress) {
    throw new ByreError("rrq_task_progress_update was called outside a task of a queue.");
  }
  ambient.progress?.(value);
}

/** The last progress that this attempt reported, which outlasts it; null if there was none. */
export async function rrq_task_progress<T = unknown>(
  task_id: string,
  options: ControllerOption = {},
): Promise<T | null> {
  const queue = queueFor("rrq_task_progress", options);
  const [{ progress }] = await readBytes(queue, [checkTaskId(task_id)], ["progress"]);
  return (
    progress && unpackParcel<T>({ bytes: progress, parts: NO_PARTS }, { base: projectFolder() })
  );
}

/** The whole lines in the last `bytes` of a task's output; null before it has started. */
export async function readLog(
  queue: Queue,
  id: string,
  { follow = false, bytes = Infinity }: { follow?: boolean; bytes?: number },
): Promise<{ text: string; truncated: boolean } | null> {
  const task = await readTask(queue, id, ["start", "log_cut"], follow);
  const key = `${queue.prefix}log:${task.id}`;
  const start = bytes === Infinity ? 0 : -bytes;
  const tail = await queue.connection.run((redis) => redis.getrangeBuffer(key, start, -1));
  if (task.start === null && tail.length === 0) return null;
  const truncated = task.log_cut !== null || tail.length === bytes;
  const firstLine = truncated ? tail.subarray(0, -1).indexOf("\n") + 1 : 0;
  return { text: tail.toString("utf8", firstLine), truncated };
}

export function linesOf(text: string): string[] {
  const lines = text.split(/\r?\n/);
  return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
}

/** The lines that a task has printed, of which at least the last MB is kept; null until it starts. */
export async function rrq_task_log(
  task_id: string,
  options: RrqFollowOptions = {},
): Promise<string[] | null> {
  const controller = controllerFor("rrq_task_log", options, ["follow"]);
  const follow = follows(controller, options);
  const log = await readLog(queueOf(controller), checkTaskId(task_id), { follow });
  return log && [...(log.truncated ? ["[Earlier output is left out.]"] : []), ...linesOf(log.text)];
}
