import { codeOf } from "../lib/base/errors.js";
import { Kernel } from "./front/kernel.js";
import { readConnection } from "./protocol/connection.js";
import { Sockets } from "./protocol/sockets.js";

const PARENT_POLL_MS = 1000;

/** Calls `gone` if the Jupyter that started this kernel dies without shutting it down. */
function watchParent(gone: () => void): void {
  const parent = Number(process.env.JPY_PARENT_PID);
  // On Windows the variable holds a handle, not a process id.
  if (!parent) return;
  const pid = process.platform === "win32" ? process.ppid : parent;
  const wasParent = process.ppid === pid;
  setInterval(() => {
    try {
      process.kill(pid, 0);
      if (wasParent && process.ppid !== pid) gone();
    } catch (error) {
      if (codeOf(error) === "ESRCH") gone();
    }
  }, PARENT_POLL_MS).unref();
}

/** Serves Jupyter on the sockets that `connectionFile` names, and ends the process at shutdown. */
export async function startKernel(connectionFile: string): Promise<void> {
  const sockets = new Sockets(readConnection(connectionFile));
  const kernel = new Kernel(sockets, process.cwd());
  const stop = (): void => void kernel.stop();
  process.on("SIGINT", () => kernel.interrupt());
  process.on("SIGTERM", stop).on("SIGHUP", stop);
  // The panel's feed talks to disks and Redis here. No fault of its may cost the user's variables.
  process.on("uncaughtException", (error) => console.error("byre kernel:", error));
  watchParent(stop);
  await sockets.serve((message) => kernel.receive(message));
  sockets.publish(undefined, "status", { execution_state: "starting" });
  await kernel.stopped;
  await sockets.close();
  process.exit(0);
}
