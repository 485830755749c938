import type { JobResources } from "../driver.js";
import { remoteCommand, type SlurmConfig } from "./config.js";
import { quote } from "./shell.js";

const LOW_PRIORITY_NICE = 10_000;

/** The arguments of sbatch for these resources. `nodes` is every node of the cluster. */
export function resourceArguments(resources: JobResources, nodes: readonly string[]): string[] {
  const { cores, max_runtime, hold_until, memory_per_node, memory_per_process, queue } = resources;
  const wanted = resources.requested_nodes ?? [];
  const others = nodes.filter((node) => !wanted.includes(node));
  const delay = hold_until ? Math.ceil((hold_until.getTime() - Date.now()) / 1000) : 0;
  return [
    "--nodes=1",
    "--ntasks=1",
    cores !== Infinity && `--cpus-per-task=${cores}`,
    (cores === Infinity || resources.exclusive) && "--exclusive",
    max_runtime !== null && `--time=${Math.ceil(max_runtime / 60)}`,
    // As a delay, since the cluster may keep another time zone.
    delay > 0 && `--begin=now+${delay}`,
    // Slurm takes only one of the two.
    memory_per_node !== null
      ? `--mem=${memory_per_node}G`
      : memory_per_process !== null && `--mem-per-cpu=${memory_per_process}G`,
    // A node list means all of those nodes, so a choice of them is said by ruling out the rest.
    wanted.length === 1 && `--nodelist=${wanted[0]}`,
    wanted.length > 1 && others.length > 0 && `--exclude=${others.join(",")}`,
    resources.priority === "low" && `--nice=${LOW_PRIORITY_NICE}`,
    queue !== null && `--partition=${queue}`,
  ].filter((argument) => argument !== false);
}

/** The script of a job or an array. It holds ids and paths, and nothing of the tasks themselves. */
export function batchScript(config: SlurmConfig, root: string, ids: readonly string[]): string {
  return [
    // Sites define `module` for login shells.
    config.setup.length > 0 ? "#!/bin/bash -l" : "#!/bin/sh",
    ...config.setup,
    `set -- ${ids.join(" ")}`,
    ...(ids.length > 1 ? ['shift "$SLURM_ARRAY_TASK_ID"'] : []),
    `exec ${quote([...remoteCommand(config, "run/job-main.js"), root])} "$1" --managed`,
  ].join("\n");
}
