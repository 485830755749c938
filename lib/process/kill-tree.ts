import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

interface Entry {
  pid: number;
  parent: number;
  group: number;
}

/** The fields of a Linux process's status line, from its state onwards; none if it has gone. */
export function statFields(pid: number | string): string[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    // The command's name comes first, in brackets, and may itself hold brackets and spaces.
    return stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  } catch {
    return [];
  }
}

function processTable(): Entry[] {
  const rows =
    process.platform === "linux"
      ? readdirSync("/proc")
          .filter((name) => /^\d+$/.test(name))
          .map((pid) => [pid, ...statFields(pid)])
      : execFileSync("ps", ["-A", "-o", "pid=,state=,ppid=,pgid="], { encoding: "latin1" })
          .split("\n")
          .map((line) => line.trim().split(/\s+/));
  return rows
    .filter(([, state]) => state !== undefined && !state.startsWith("Z"))
    .map(([pid, , parent, group]) => ({ pid: +pid, parent: +parent, group: +group }));
}

/** Sends a signal, and says whether there was a process to take it. */
export function sendSignal(pid: number, signal: NodeJS.Signals | number): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

/**
 * Signals a process, its descendants, and the members of the process groups that any of them lead,
 * which is how orphans are found. Gives the ids of those that were signalled. If the process is
 * known to have `ended`, a live one with its id is a stranger, and is left alone.
 */
export function signalTree(pid: number, signal: NodeJS.Signals, ended = false): number[] {
  if (!Number.isInteger(pid) || pid <= 1)
    throw new RangeError(`${pid} is not a child's process id.`);
  if (process.platform === "win32") {
    const args = ["/pid", String(pid), "/T", "/F"];
    return !ended && spawnSync("taskkill", args, { windowsHide: true }).status === 0 ? [pid] : [];
  }
  if (ended && processTable().some((entry) => entry.pid === pid)) return [];
  const tree = new Set([pid]);
  const found = new Set<number>();
  const isFinal = signal === "SIGKILL" || signal === "SIGSTOP";
  for (let before = -1; found.size > before;) {
    before = found.size;
    for (const entry of processTable()) {
      const belongs = tree.has(entry.pid) || tree.has(entry.parent) || tree.has(entry.group);
      if (!belongs || found.has(entry.pid) || entry.pid === process.pid) continue;
      tree.add(entry.pid);
      found.add(entry.pid);
      // A stopped process cannot start another between this look and the signal.
      if (isFinal) sendSignal(entry.pid, "SIGSTOP");
    }
  }
  return [...found].filter((member) => sendSignal(member, signal));
}

/** Ends a live process with all that it started; see `signalTree`. */
export async function killTree(pid: number, signal: NodeJS.Signals = "SIGKILL"): Promise<number[]> {
  return signalTree(pid, signal);
}
