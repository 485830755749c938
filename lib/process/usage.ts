import { lazyPackage } from "../base/lazy.js";
import { statFields } from "./kill-tree.js";

const pidusage = lazyPackage<typeof import("pidusage")>("pidusage");

/** Processor time in seconds. Only Linux tells the two parts of the total; elsewhere they are null. */
export interface CpuTimes {
  total: number;
  user: number | null;
  system: number | null;
}

/** Memory in bytes: resident, and on Linux also virtual. */
export interface MemoryInfo {
  rss: number;
  vms: number | null;
}

/** The unit of times in /proc, which is the same on every architecture that Node runs on. */
const TICKS_PER_SECOND = 100;

export async function usageOf(pid: number): Promise<{ cpu: CpuTimes; memory: MemoryInfo }> {
  const { ctime, memory: rss } = await pidusage()(pid);
  pidusage().clear();
  const fields = statFields(pid).map(Number);
  if (fields.length === 0) {
    return { cpu: { total: ctime / 1000, user: null, system: null }, memory: { rss, vms: null } };
  }
  const [user, system] = [fields[11] / TICKS_PER_SECOND, fields[12] / TICKS_PER_SECOND];
  return { cpu: { total: user + system, user, system }, memory: { rss, vms: fields[20] } };
}
