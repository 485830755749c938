import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import { fileURLToPath } from "node:url";
import { signalTree } from "./kill-tree.js";

const atExit = new Set<number>();
let supervisor: Socket | undefined;

function killAll(): void {
  for (const pid of atExit) signalTree(pid, "SIGKILL");
}

/** Has a child killed when this process exits. Gives the function that calls that off. */
export function killAtExit(pid: number): () => void {
  if (atExit.size === 0) process.on("exit", killAll);
  atExit.add(pid);
  return () => {
    atExit.delete(pid);
    if (atExit.size === 0) process.off("exit", killAll);
  };
}

function startSupervisor(): Socket {
  const script = fileURLToPath(new URL("./child/supervisor.js", import.meta.url));
  const child = spawn(process.execPath, [script], {
    stdio: ["pipe", "ignore", "ignore"],
    env: { ...process.env, NODE_OPTIONS: "" },
    // A folder in use cannot be deleted on Windows, and the script's own never is.
    cwd: fileURLToPath(new URL(".", import.meta.url)),
    detached: true,
    windowsHide: true,
  });
  const input = child.stdin as Socket;
  const forget = (): void => void (supervisor === input && (supervisor = undefined));
  child.on("error", forget).on("exit", forget).unref();
  return input.on("error", forget).unref();
}

/** Has a child killed however this process ends, by one small process that watches for that. */
export function supervise(pid: number): () => void {
  (supervisor ??= startSupervisor()).write(`${pid}\n`);
  return () => void supervisor?.write(`${-pid}\n`);
}
