import { spawn, type ChildProcess } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { writeFailure } from "../../context/store/files.js";
import type { Store } from "../../context/store/store.js";
import { coresOf, taskVariables } from "./variables.js";

export const TASK_MAIN = fileURLToPath(new URL("./task-main.js", import.meta.url));

export function openLog(path: string): number {
  try {
    return openSync(path, "a");
  } catch (error) {
    throw writeFailure(path, error);
  }
}

/** How a task's process is to be started. */
export interface LaunchPlan {
  id: string;
  /** What the task adds to its parent's environment. */
  variables: Record<string, string>;
  /** Node's own arguments. */
  flags: string[];
  /** Whether a process that has already started will do. Node reads some variables only at first. */
  isUsual: boolean;
}

export function planLaunch(store: Store, id: string, cores?: number): LaunchPlan {
  const { definition: hash, resources } = store.tasks.record(id);
  const definition = store.definition(hash);
  const count = cores ?? coresOf(resources);
  const own = { HIPERCOW_NO_DRIVERS: "1", ...taskVariables(definition, count), BYRE_TASK_ID: id };
  // V8 stops at a few GB of heap unless it is told that there is more.
  const gigabytes = resources?.memory_per_node ?? count * (resources?.memory_per_process ?? 0);
  return {
    id,
    variables: { ...own, BYRE_TASK_VARIABLES: JSON.stringify(Object.keys(own)) },
    flags: gigabytes > 0 ? [`--max-old-space-size=${gigabytes * 1024}`] : [],
    isUsual: gigabytes === 0 && !definition.envvars?.length,
  };
}

/**
 * Starts the process that claims a task and runs it, printing to the task's log. One that is
 * `detached` leads a session of its own, and so outlives this process.
 */
export function launch(
  store: Store,
  { id, variables, flags }: LaunchPlan,
  { detached = false }: { detached?: boolean } = {},
): ChildProcess {
  const log = openLog(store.tasks.path(id, "log"));
  try {
    return spawn(process.execPath, [...flags, TASK_MAIN, store.root], {
      cwd: store.root,
      env: { ...process.env, ...variables },
      stdio: ["ignore", log, log],
      detached,
      windowsHide: true,
    });
  } finally {
    closeSync(log);
  }
}
