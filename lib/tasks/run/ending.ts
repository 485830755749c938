import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { formatDuration } from "../../base/progress.js";
import { isAlive } from "../../context/process-identity.js";
import type { Store } from "../../context/store/store.js";

/** The last few thousand characters of a file; "" if it cannot be read. */
export function endOfFile(path: string): string {
  let fd: number | undefined;
  try {
    fd = openSync(path, "r");
    const bytes = Buffer.alloc(8192);
    const from = Math.max(0, fstatSync(fd).size - bytes.length);
    return bytes.toString("utf8", 0, readSync(fd, bytes, 0, bytes.length, from));
  } catch {
    return "";
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Whether a live process other than `pid` has claimed the task. */
export function claimedByAnother(store: Store, id: string, pid: number | undefined): boolean {
  const start = store.tasks.start(id);
  return start !== null && start.process.pid !== pid && isAlive(start.process) !== false;
}

/** Fails a task whose process has ended without recording an outcome. */
export function recordDeath(
  store: Store,
  id: string,
  code: number | null,
  signal: NodeJS.Signals | null,
): void {
  if (store.tasks.has(id, "outcome")) return;
  if (endOfFile(store.tasks.path(id, "log")).includes("JavaScript heap out of memory")) {
    const advice = "Retry it with more, as in {resources: {memory_per_node: 16}}.";
    store.tasks.fail(id, "out_of_memory", `The task ran out of memory. ${advice}`);
    return;
  }
  const how = signal ? `was killed by ${signal}` : `exited with status ${code}`;
  const hint = signal === "SIGKILL" ? "The system does that when memory runs out." : "See its log.";
  store.tasks.fail(id, "crashed", `The task's process ${how} before it had a result. ${hint}`);
}

/** Fails a task that has run for too long. */
export function recordTimeout(store: Store, id: string, seconds: number): void {
  const message = `The task ran past its max_runtime of ${formatDuration(seconds)}.`;
  store.tasks.fail(id, "timeout", message);
}

/** Whether a task's process must be killed, since something other than itself has ended the task. */
export function mustStop(store: Store, id: string): boolean {
  if (!store.tasks.has(id)) return true;
  const outcome = store.tasks.outcome(id);
  return outcome !== null && outcome.status !== "success" && outcome.reason !== "error";
}
