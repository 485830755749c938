import { spawn, type ChildProcess } from "node:child_process";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { formatDuration } from "../../base/progress.js";
import { isAlive } from "../../context/process-identity.js";
import { writeFailure } from "../../context/store/files.js";
import type { Store } from "../../context/store/store.js";
import { coresOf, taskVariables } from "./variables.js";

const TASK_MAIN = fileURLToPath(new URL("./task-main.js", import.meta.url));

export function openLog(path: string): number {
  try {
    return openSync(path, "a");
  } catch (error) {
    throw writeFailure(path, error);
  }
}

/**
 * Starts the process that claims a task and runs it, printing to the task's log. One that is
 * `detached` leads a session of its own, and so outlives this process.
 */
export function launch(
  store: Store,
  id: string,
  { cores, detached = false }: { cores?: number; detached?: boolean } = {},
): ChildProcess {
  const { definition, resources } = store.tasks.record(id);
  const count = cores ?? coresOf(resources);
  const own = {
    HIPERCOW_NO_DRIVERS: "1",
    BYRE_TASK_ID: id,
    ...taskVariables(store.definition(definition), count),
  };
  // V8 stops at a few GB of heap unless it is told that there is more.
  const gigabytes = resources?.memory_per_node ?? count * (resources?.memory_per_process ?? 0);
  const heap = gigabytes > 0 ? [`--max-old-space-size=${gigabytes * 1024}`] : [];
  const log = openLog(store.tasks.path(id, "log"));
  try {
    return spawn(process.execPath, [...heap, TASK_MAIN, store.root, id], {
      cwd: store.root,
      env: { ...process.env, ...own, BYRE_TASK_VARIABLES: JSON.stringify(Object.keys(own)) },
      stdio: ["ignore", log, log],
      detached,
      windowsHide: true,
    });
  } finally {
    closeSync(log);
  }
}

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
