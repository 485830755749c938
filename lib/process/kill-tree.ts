import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { promisify } from "node:util";

const run = promisify(execFile);

interface Entry {
  pid: number;
  parent: number;
  group: number;
}

function readStat(pid: string): Entry[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    // The command's name comes first, in brackets, and may itself hold brackets and spaces.
    const [state, parent, group] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return state === "Z"
      ? []
      : [{ pid: Number(pid), parent: Number(parent), group: Number(group) }];
  } catch {
    return []; // It has just ended.
  }
}

async function processTable(): Promise<Entry[]> {
  if (process.platform === "linux") {
    return readdirSync("/proc")
      .filter((name) => /^\d+$/.test(name))
      .flatMap(readStat);
  }
  const { stdout } = await run("ps", ["-A", "-o", "pid=,ppid=,pgid="]);
  return stdout
    .trim()
    .split("\n")
    .map((line) => {
      const [pid, parent, group] = line.trim().split(/\s+/).map(Number);
      return { pid, parent, group };
    });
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
 * which is how orphans are found. Gives the ids of those that were signalled.
 */
export async function killTree(pid: number, signal: NodeJS.Signals = "SIGKILL"): Promise<number[]> {
  if (!Number.isInteger(pid) || pid <= 1)
    throw new RangeError(`${pid} is not a child's process id.`);
  if (process.platform === "win32") {
    return run("taskkill", ["/pid", String(pid), "/T", "/F"]).then(
      () => [pid],
      () => [],
    );
  }
  const tree = new Set([pid]);
  const found = new Set<number>();
  const isFinal = signal === "SIGKILL" || signal === "SIGSTOP";
  for (let before = -1; found.size > before;) {
    before = found.size;
    for (const entry of await processTable()) {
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
