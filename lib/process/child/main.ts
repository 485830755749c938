// The entry point of a child that runs one function ("once") or many ("session").
import { Socket } from "node:net";
import { ByreError } from "../../base/errors.js";
import { encode, type PackOptions } from "../../capture/pack.js";
import { decode } from "../../capture/unpack.js";
import {
  type Heading,
  type Message,
  readMessages,
  TO_CHILD_FD,
  toChunks,
  writeToParent,
} from "../channel.js";
import { setSender } from "../send.js";

const isSession = process.argv.pop() === "session";
let base: string | undefined;

const write = (message: Message): void => writeToParent(toChunks(message));

function carrying(
  type: "result" | "error" | "message",
  value: unknown,
  options: PackOptions,
): Message {
  return { heading: { type }, payload: encode(value, { base, ...options }) };
}

/** The call that is running. One that was interrupted may go on, but is no longer heard. */
let current: object | undefined;
let frames: typeof import("./frames.js") | undefined;
let interrupts: typeof import("./interrupts.js") | undefined;

function finish(call: object | undefined, outcome: () => Message): void {
  if (!call || call !== current) return;
  const message = outcome();
  current = undefined;
  write(message);
  if (!isSession) process.exit();
}

function fail(call: object | undefined, error: unknown): void {
  finish(call, () =>
    carrying("error", { error, frames: frames?.framesOf(error) }, { lenient: true }),
  );
}

async function run(heading: Heading & { type: "call" }, { payload }: Message): Promise<void> {
  const call = (current = {});
  base = heading.base;
  interrupts?.renewSignal();
  try {
    const { value } = await decode(payload!, { base, adopt: true });
    const { func, args } = value as { func: (...args: unknown[]) => unknown; args: unknown[] };
    if (heading.frames) frames ??= await import("./frames.js");
    const result = await func(...args);
    finish(call, () => carrying("result", result, { name: "the result" }));
  } catch (error) {
    fail(call, error);
  }
}

for (const stream of [process.stdout, process.stderr]) {
  // Otherwise output would wait for the event loop, and be lost at an exit.
  (stream as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(true);
  stream.on("error", () => {});
}
const onStray = (error: unknown): void => (current ? fail(current, error) : console.error(error));
process.on("uncaughtException", onStray).on("unhandledRejection", onStray);
setSender((value) => write(carrying("message", value, { name: "the message" })));

const input = new Socket({ fd: TO_CHILD_FD, readable: true, writable: false });
if (isSession) {
  interrupts = await import("./interrupts.js");
  interrupts.onInterrupt(() => finish(current, () => ({ heading: { type: "interrupted" } })));
  input.on("close", () => process.exit());
} else {
  process.on("beforeExit", () =>
    fail(current, new ByreError("The function waits on a promise that never settles.")),
  );
}
readMessages(input, (message) => {
  if (!isSession) input.unref();
  if (message.heading.type === "call") void run(message.heading, message);
});
input.on("error", () => input.destroy());
write({ heading: { type: "started" } });
