import { readFileSync } from "node:fs";
import { release, userInfo } from "node:os";
import { thisHost } from "../../context/process-identity.js";
import { heartbeatKey } from "../keys.js";
import type { Queue } from "../queue.js";
import type { RrqWorkerInfo } from "../pool/status.js";
import type { WorkerSetup } from "./engine.js";

function username(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return String(process.getuid?.());
  }
}

export function describeWorker(
  queue: Queue,
  { id, configName, config }: WorkerSetup,
): RrqWorkerInfo {
  const manifest = readFileSync(new URL("../../../../package.json", import.meta.url), "utf8");
  const { address, offload_path } = queue.settings;
  return {
    worker: id,
    config: configName,
    rrq_version: (JSON.parse(manifest) as { version: string }).version,
    platform: `${process.platform}-${process.arch}`,
    running: `Node ${process.versions.node} on ${process.platform} ${release()}`,
    hostname: thisHost(),
    username: username(),
    queue: config.queue,
    wd: process.cwd(),
    pid: process.pid,
    redis_host: address.path ?? address.host ?? null,
    redis_port: address.path ? null : (address.port ?? null),
    heartbeat_key: config.heartbeat_period === null ? null : heartbeatKey(queue.prefix, id),
    offload_path,
  };
}
