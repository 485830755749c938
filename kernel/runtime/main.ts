// The runtime: the process whose main thread runs the user's code.
import { Worker } from "node:worker_threads";
import { onSource } from "../../lib/base/announce.js";
import { unwindScopes } from "../../lib/scope/scope.js";
import { mendPrinting } from "../display/printing.js";
import { allowBreakIn } from "./break-in.js";
import { send } from "./channel.js";
import { Execution } from "./execution.js";
import { provideGlobals } from "./globals.js";
import { answerInput } from "./input.js";
import { emit, Interrupted } from "./job.js";
import type { ToRuntime } from "./messages.js";
import { hideOwnFrames } from "./stack.js";
import { redirectStreams } from "./streams.js";
import { describeError } from "./traceback.js";
import { wireTslab } from "./tslab.js";
import { createWatchdogState, signalOwnGroup, Slot } from "./watchdog-state.js";

const PULSE_MS = 50;

const exit = process.exit.bind(process);
const state = createWatchdogState();
let execution: Execution | undefined;
let brokenAt: string | undefined;
/** Settles when every interrupt so far has been seen through. */
let interrupted: Promise<unknown> = Promise.resolve();
let interrupts = 0;

function reportStray(thrown: unknown): void {
  const isInterrupt = thrown instanceof Interrupted || Object(thrown).cause instanceof Interrupted;
  if (!isInterrupt) emit({ type: "error", content: describeError(thrown) });
}

/** The code that is stopped by force may be an earlier call of this, so each call does it all. */
function interrupt(broken: boolean): void {
  const serial = ++interrupts;
  const pulse = setInterval(() => Atomics.add(state, Slot.pulse, 1), PULSE_MS);
  Atomics.add(state, Slot.pulse, 1);
  interrupted = Promise.resolve(execution?.interrupt(broken ? brokenAt : undefined))
    .catch(reportStray)
    .then(() => {
      clearInterval(pulse);
      Atomics.store(state, Slot.handled, Math.max(serial, Atomics.load(state, Slot.handled)));
    });
}

async function shutDown(): Promise<void> {
  await interrupted;
  await unwindScopes().catch(reportStray);
  // After every other handler. If the front was killed, nothing else would end the group.
  process.on("exit", () => signalOwnGroup("SIGKILL"));
  exit(0);
}

function receive(message: ToRuntime): void {
  if (message.type === "interrupt") interrupt(message.broken === true);
  else if (message.type === "input") answerInput(message.value);
  else if (message.type === "shutdown") void shutDown();
  else execution = new Execution(message);
}

redirectStreams();
const watchdog = new Worker(new URL("watchdog.js", import.meta.url), { workerData: state });
watchdog.on("message", receive);
allowBreakIn(state, (stack) => (brokenAt = stack));
hideOwnFrames();
mendPrinting();
provideGlobals();
wireTslab(process.cwd());
onSource((source) => send({ type: "source", source }));
process.on("uncaughtException", reportStray).on("unhandledRejection", reportStray);
// The watchdog sends this to the whole group, to stop a child that a cell is waiting for.
process.on("SIGINT", () => {});
// What a cell forks or parses must not see how the kernel started this process.
process.execArgv = [];
process.argv.length = 1;
