// A session's second thread. It passes interrupts on, and breaks off code that does not yield to one.
import { Session } from "node:inspector";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { INTERRUPT_FD } from "../channel.js";

const PATIENCE_MS = 250;

const { unheard, halted, breakIn } = workerData as {
  unheard: Int32Array;
  halted: Int32Array;
  breakIn: string;
};

let interrupts = 0;

async function interrupt(call: number): Promise<void> {
  const turn = ++interrupts;
  const isUnheard = (): boolean => turn === interrupts && Atomics.load(unheard, 0) === 1;
  Atomics.store(unheard, 0, 1);
  parentPort!.postMessage(call);
  const session = new Session();
  session.connectToMainThread();
  for (
    await sleep(PATIENCE_MS);
    isUnheard() || Atomics.load(halted, 0) === 1;
    await sleep(PATIENCE_MS)
  ) {
    if (Atomics.load(halted, 0) === 0) {
      session.post("Runtime.evaluate", { expression: breakIn });
      Atomics.wait(halted, 0, 0, PATIENCE_MS);
    }
    if (Atomics.load(halted, 0) === 0) continue;
    session.post("Runtime.terminateExecution");
    Atomics.store(halted, 0, 0);
  }
  session.disconnect();
}

new Socket({ fd: INTERRUPT_FD, readable: true, writable: false })
  .on("data", (bytes: Buffer) => void interrupt(bytes.at(-1)!))
  .on("error", () => {});
