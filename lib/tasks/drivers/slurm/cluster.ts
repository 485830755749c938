import type { ClusterInfo } from "../driver.js";
import type { SlurmConfig } from "./config.js";
import { runShell } from "./shell.js";

/** Every submission checks its resources, and a loop of them should not ask the cluster each time. */
const REMEMBER_MS = 60_000;

const remembered = new Map<string, { time: number; resources: ClusterInfo["resources"] }>();

function parseResources(text: string): ClusterInfo["resources"] {
  const field = (line: string, name: string): string =>
    new RegExp(`(?:^| )${name}=(\\S*)`).exec(line)?.[1] ?? "";
  const lines = text.split("\n");
  const nodes = lines.filter((line) => line.startsWith("NodeName="));
  const partitions = lines.filter((line) => line.startsWith("PartitionName="));
  const most = (name: string): number =>
    nodes.reduce((best, line) => Math.max(best, Number(field(line, name))), 0);
  const usual = partitions.find((line) => field(line, "Default") === "YES");
  return {
    max_cores: most("CPUTot"),
    max_ram: Math.floor(most("RealMemory") / 1024),
    queues: partitions.map((line) => field(line, "PartitionName")),
    default_queue: usual ? field(usual, "PartitionName") : null,
    nodes: nodes.map((line) => field(line, "NodeName")),
  };
}

export async function slurmClusterInfo(config: SlurmConfig): Promise<ClusterInfo> {
  const key = JSON.stringify([config.prefix, config.cluster]);
  let known = remembered.get(key);
  if (!known || Date.now() - known.time > REMEMBER_MS) {
    const code = "scontrol --oneliner show nodes && scontrol --oneliner show partitions";
    known = { time: Date.now(), resources: parseResources(await runShell(config.prefix, code)) };
    remembered.set(key, known);
  }
  return { resources: structuredClone(known.resources), redis_url: config.redis_url };
}
