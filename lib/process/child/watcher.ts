// A session's second thread. It passes interrupts on, and breaks off code that does not yield to one.
import { Session } from "node:inspector";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { INTERRUPT_FD } from "../channel.js";

const PATIENCE_MS = 250;
const LOOK_MS = 2;

const { unheard, halted, breakIn } = workerData as {
  unheard: Int32Array;
  halted: Int32Array;
  breakIn: string;
};

let interrupts = 0;

/** Asks the main thread to halt where it is, and terminates its code if it does. */
async function breakOff(isUnheard: () => boolean): Promise<void> {
  const session = new Session();
  session.connectToMainThread();
  let isAnswered = false;
  session.post("Runtime.evaluate", { expression: breakIn }, () => (isAnswered = true));
  while (!isAnswered && Atomics.load(halted, 0) === 0) await sleep(LOOK_MS);
  if (Atomics.load(halted, 0) === 1) {
    let isTerminated = false;
    session.post("Runtime.terminateExecution", () => (isTerminated = true));
    Atomics.store(halted, 0, 0);
    while (!isTerminated && isUnheard()) await sleep(LOOK_MS);
  }
  // Node waits at its exit for a session that is still connected, and says so.
  session.disconnect();
}

async function interrupt(call: number): Promise<void> {
  const turn = ++interrupts;
  const isUnheard = (): boolean => turn === interrupts && Atomics.load(unheard, 0) === 1;
  Atomics.store(unheard, 0, 1);
  parentPort!.postMessage(call);
  for (await sleep(PATIENCE_MS); isUnheard(); await sleep(PATIENCE_MS)) await breakOff(isUnheard);
}

new Socket({ fd: INTERRUPT_FD, readable: true, writable: false })
  .on("data", (bytes: Buffer) => void interrupt(bytes.at(-1)!))
  .on("error", () => {});
