// The entry point of a child that runs one function ("once") or many ("session"). Each module that
// it imports adds to every call, so what a call may not need is loaded later.
import { createRequire } from "node:module";
import { ByreError } from "../../base/errors.js";
import "../../capture/names/node-globals.js";
import type { PackOptions } from "../../capture/pack.js";
import { encodePlain } from "../../capture/plain.js";
import { decode } from "../../capture/unpack.js";
import {
  type Message,
  readFromParent,
  readMessages,
  TO_CHILD_FD,
  toChunks,
  writeToParent,
} from "../channel.js";
import { setSender } from "../send.js";

type Packer = typeof import("../../capture/pack.js");

const isSession = process.argv.pop() === "session";
let base: string | undefined;

const write = (message: Message): void => writeToParent(toChunks(message));

/** The call that is running. One that was interrupted may go on, but is no longer heard. */
let current: object | undefined;
let packer: Packer | undefined;
let frames: typeof import("./frames.js") | undefined;
let interrupts: typeof import("./interrupts.js") | undefined;

async function carrying(
  type: "result" | "error",
  value: unknown,
  options: PackOptions,
): Promise<Message> {
  const plain = packer ? undefined : encodePlain(value);
  if (!plain) packer ??= await import("../../capture/pack.js");
  return { heading: { type }, payload: plain ?? packer!.encode(value, { base, ...options }) };
}

const thrown = (error: unknown): Promise<Message> =>
  carrying("error", { error, frames: frames?.framesOf(error) }, { lenient: true });

/** Ends a call with the first outcome that it is given. */
async function finish(call: object | undefined, outcome: () => Promise<Message>): Promise<void> {
  if (!call || call !== current) return;
  current = undefined;
  write(await outcome().catch(thrown));
  if (!isSession) process.exit();
}

const fail = (call: object | undefined, error: unknown): void =>
  void finish(call, () => thrown(error));

async function run({ heading, payload }: Message): Promise<void> {
  if (heading.type !== "call") return;
  if (interrupts && !interrupts.beginCall()) return write({ heading: { type: "interrupted" } });
  const call = (current = {});
  base = heading.base;
  try {
    const { value } = await decode(payload!, { base, adopt: true });
    const { func, args } = value as { func: (...args: unknown[]) => unknown; args: unknown[] };
    if (heading.frames) frames ??= await import("./frames.js");
    if (call !== current) return;
    const result = await func(...args);
    void finish(call, () => carrying("result", result, { name: "the result" }));
  } catch (error) {
    fail(call, error);
  }
}

/** Otherwise output would wait for the event loop, and be lost at an exit. */
function blockWhenOpened(name: "stdout" | "stderr"): void {
  const property = Object.getOwnPropertyDescriptor(process, name)!;
  const get = (): unknown => {
    Object.defineProperty(process, name, property);
    const stream = process[name].on("error", () => {});
    (stream as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(true);
    return stream;
  };
  Object.defineProperty(process, name, { ...property, get });
}

blockWhenOpened("stdout");
blockWhenOpened("stderr");
const onStray = (error: unknown): void => (current ? fail(current, error) : console.error(error));
process.on("uncaughtException", onStray).on("unhandledRejection", onStray);
setSender((value) => {
  // It is loaded by now, as node_send comes with it.
  packer ??= createRequire(import.meta.url)("../../capture/pack.js") as Packer;
  write({
    heading: { type: "message" },
    payload: packer.encode(value, { base, name: "the message" }),
  });
});

if (isSession) {
  [interrupts, packer] = await Promise.all([
    import("./interrupts.js"),
    import("../../capture/pack.js"),
  ]);
  interrupts.onInterrupt((restored) => {
    void finish(current, () => restored.then(() => ({ heading: { type: "interrupted" } })));
  });
  const { Socket } = await import("node:net");
  const input = new Socket({ fd: TO_CHILD_FD, readable: true, writable: false });
  input.on("error", () => input.destroy()).on("close", () => process.exit());
  readMessages(input, run);
  write({ heading: { type: "started" } });
} else {
  process.on("beforeExit", () =>
    fail(current, new ByreError("The function waits on a promise that never settles.")),
  );
  write({ heading: { type: "started" } });
  const message = readFromParent();
  if (message) void run(message);
}
