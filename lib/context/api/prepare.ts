import { hostname } from "node:os";
import { checkInteger } from "../../base/check.js";
import type { EnvironmentSpec } from "../environment.js";
import { byreVersion } from "../provenance.js";
import type { Run } from "../run-task.js";
import { environmentOf, loadSaved } from "./load.js";
import { context_log } from "./log.js";
import { context_read, findSaved, homeOf } from "./saved.js";
import { callOf } from "./task-info.js";

const timestamp = (): string => new Date().toISOString();

/** The last step before a context's task runs, wherever that is. */
export function beginTask(run: Run): EnvironmentSpec {
  const { store, record, definition } = run;
  const saved = findSaved(store, definition.context!);
  if (saved.home) run.directory = homeOf(store, saved);
  context_log("root", store.root);
  context_log("context", saved.id);
  context_log("task", record.id);
  context_log("expr", callOf(definition, record));
  context_log("start", timestamp());
  return environmentOf(store, saved);
}

export function endTask(succeeded: boolean): void {
  context_log(succeeded ? "ok" : "error");
  context_log("end", timestamp());
}

/** Sets a process that has not loaded a task's context up to run the task. */
export async function prepareContextTask(run: Run): Promise<EnvironmentSpec> {
  const { store, definition, defer } = run;
  run.onEnd = endTask;
  const saved = findSaved(store, definition.context!);
  context_log("hello", timestamp());
  context_log("wd", process.cwd());
  context_log("init", timestamp());
  context_log("hostname", hostname());
  context_log("process", process.pid);
  context_log("version", byreVersion());
  defer((await loadSaved(store, saved)).unload);
  const cores = process.env.CONTEXT_CORES;
  context_log(
    "parallel",
    cores ? `running as a cluster of ${cores}` : "running as a single core job",
  );
  if (cores) {
    const n = checkInteger("CONTEXT_CORES", /^\d+$/.test(cores) ? Number(cores) : cores, {
      min: 1,
    });
    const { parallel_cluster_start, parallel_cluster_stop } = await import("./cluster.js");
    await parallel_cluster_start(n, context_read(saved.id, store.root));
    defer(parallel_cluster_stop);
  }
  return beginTask(run);
}
