// A thread of the runtime that reads from the front, and so acts even while a cell holds the main
// thread: it stops code that does not yield to an interrupt, and ends the process with the front.
import { Session } from "node:inspector";
import { Socket } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { TO_RUNTIME_FD, type ToRuntime } from "./messages.js";
import { BREAK_IN, signalOwnGroup, Slot, Verdict } from "./watchdog-state.js";

/** How long code may hold the main thread after an interrupt; and then, when it is cleaning up. */
const PATIENCE_MS = 250;
const CLEAN_UP_PATIENCE_MS = 1000;
const INSIST_AFTER_MS = 4000;
const SHUTDOWN_MS = 2000;

const state = workerData as Int32Array;
const read = (slot: number): number => Atomics.load(state, slot);
let interrupts = 0;
let watching = false;

function forward(message: ToRuntime): void {
  if (message.type === "interrupt") interrupts++;
  parentPort?.postMessage(message);
}

async function within(milliseconds: number, isDone: () => boolean): Promise<boolean> {
  const deadline = performance.now() + milliseconds;
  while (!isDone() && performance.now() < deadline) await sleep(5);
  return isDone();
}

/** The inspector runs its commands on the main thread, between two steps of whatever holds it. */
async function breakIn(insist: boolean): Promise<void> {
  const session = new Session();
  session.connectToMainThread();
  Atomics.store(state, Slot.verdict, Verdict.none);
  const expression = `globalThis[Symbol.for("${BREAK_IN}")](${insist})`;
  session.post("Runtime.evaluate", { expression });
  // With no answer, it is outside JavaScript: most likely waiting for a child, as execSync does.
  while (!(await within(2 * PATIENCE_MS, () => read(Slot.verdict) !== Verdict.none))) {
    signalOwnGroup("SIGINT");
  }
  if (read(Slot.verdict) === Verdict.stop) {
    let terminated = false;
    session.post("Runtime.terminateExecution", () => (terminated = true));
    Atomics.store(state, Slot.verdict, Verdict.none);
    await within(CLEAN_UP_PATIENCE_MS, () => terminated);
    forward({ type: "interrupt", broken: true });
  }
  session.disconnect();
}

async function watchInterrupt(): Promise<void> {
  watching = true;
  const started = performance.now();
  const isHandled = (): boolean => read(Slot.handled) >= interrupts;
  for (let patience = PATIENCE_MS; !isHandled(); patience = CLEAN_UP_PATIENCE_MS) {
    const pulse = read(Slot.pulse);
    if (await within(patience, () => isHandled() || read(Slot.pulse) !== pulse)) continue;
    await breakIn(performance.now() - started > INSIST_AFTER_MS);
  }
  watching = false;
}

function receive(message: ToRuntime): void {
  if (message.type === "shutdown") {
    receive({ type: "interrupt" });
    setTimeout(() => signalOwnGroup("SIGKILL"), SHUTDOWN_MS);
  }
  forward(message);
  if (message.type === "interrupt" && !watching) void watchInterrupt();
}

const input = new Socket({ fd: TO_RUNTIME_FD, readable: true, writable: false });
input.on("close", () => receive({ type: "shutdown" }));
createInterface({ input })
  .on("line", (line) => receive(JSON.parse(line)))
  .on("error", () => input.destroy());
