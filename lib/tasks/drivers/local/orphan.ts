import { spawn, spawnSync } from "node:child_process";

/**
 * Starts Node in a session of its own, printing to the file `log`, and gives its id if it started.
 * It is not this process's child, so that whatever kills this one with its descendants spares it.
 */
export function startOrphan(
  args: string[],
  log: number,
  { cwd, env }: { cwd: string; env: NodeJS.ProcessEnv },
): number | undefined {
  const options = { cwd, env, detached: true, windowsHide: true };
  if (process.platform === "win32") {
    const child = spawn(process.execPath, args, { ...options, stdio: ["ignore", log, log] });
    child.on("error", () => {}).unref();
    return child.pid;
  }
  const shell = ["-c", '"$@" >&2 & echo $!', "sh", process.execPath, ...args];
  const { stdout } = spawnSync("/bin/sh", shell, { ...options, stdio: ["ignore", "pipe", log] });
  return Number(stdout?.toString()) || undefined;
}
