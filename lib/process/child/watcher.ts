// A session's second thread. It passes interrupts on, and breaks off code that does not yield to one.
import { Session } from "node:inspector/promises";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { INTERRUPT_FD } from "../channel.js";

const PATIENCE_MS = 250;

const unheard = workerData as Int32Array;

async function interrupt(): Promise<void> {
  if (Atomics.exchange(unheard, 0, 1) === 1) return;
  parentPort!.postMessage(null);
  for (await sleep(PATIENCE_MS); Atomics.load(unheard, 0) === 1; await sleep(PATIENCE_MS)) {
    const session = new Session();
    session.connectToMainThread();
    await session.post("Runtime.terminateExecution").catch(() => {});
    session.disconnect();
    await sleep(PATIENCE_MS);
    // What was broken off may have been the handler of the first message.
    if (Atomics.load(unheard, 0) === 1) parentPort!.postMessage(null);
  }
}

new Socket({ fd: INTERRUPT_FD, readable: true, writable: false })
  .on("data", () => void interrupt())
  .on("error", () => {});
