import type { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { checkFunction } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import { encode } from "../capture/pack.js";
import { decode } from "../capture/unpack.js";
import { browseFrames } from "./browse.js";
import { FROM_CHILD_FD, type Message, readMessages, TO_CHILD_FD, toChunks } from "./channel.js";
import type { ProcessError, Thrown } from "./errors.js";
import { type Evidence, failure, thrownFailure } from "./failure.js";
import { Launched } from "./launch.js";
import {
  type BackgroundOptions,
  checkStrings,
  type ErrorMode,
  errorMode,
  type FunctionOptions,
} from "./options.js";

const CHILD = fileURLToPath(new URL("./child/main.js", import.meta.url));

/** A call as the bytes to send. They are a copy, since the caller may go on to change the arguments. */
export function packCall(
  func: unknown,
  args: unknown,
  base: string,
  mode: ErrorMode,
): Uint8Array[] {
  checkFunction("func", func);
  if (!Array.isArray(args)) {
    throw badArgument("args", "an array of arguments", args, "Wrap a single argument as [value].");
  }
  const payload = encode({ func, args }, { base, name: "the call" });
  const heading = { type: "call", base, frames: mode !== "error" } as const;
  const [head, ...blobs] = toChunks({ heading, payload });
  return [head, ...blobs.map((blob) => new Uint8Array(blob))];
}

/** A child that runs functions, and the messages that come from it. */
export class Link {
  readonly launched: Launched;
  readonly mode: ErrorMode;
  /** The folder that both sides take imports to be relative to. */
  readonly base = process.cwd();
  /** Whether byre's code in the child has begun to run. */
  started = false;
  /** Settles once `on_message` has been given every message so far. */
  delivered: Promise<void> = Promise.resolve();

  /** `receive` is given each message that `on_message` does not take. */
  constructor(
    kind: "once" | "session",
    options: BackgroundOptions & FunctionOptions,
    receive: (message: Message) => void,
  ) {
    this.mode = errorMode(options);
    const isSession = kind === "session";
    // Breaking off a loop skips the end of its async callback, which Node would abort at.
    const flags = isSession ? ["--no-force-async-hooks-checks"] : [];
    const args = [...flags, ...checkStrings("cmdargs", options.cmdargs), CHILD, kind];
    const launched = new Launched({ args, pipes: isSession ? 3 : 2, idles: isSession }, options);
    const { on_message } = options;
    this.launched = launched;
    if (launched.child.pid === undefined) return;
    readMessages(launched.child.stdio[FROM_CHILD_FD] as Readable, (message) => {
      this.started = true;
      if (message.heading.type !== "message" || !on_message) receive(message);
      else {
        const deliver = async (): Promise<void> => on_message((await this.open(message)).value);
        this.delivered = this.delivered.then(deliver).catch(launched.changed);
      }
      launched.changed();
    });
  }

  send(chunks: readonly Uint8Array[], fd = TO_CHILD_FD): void {
    const stream = (this.launched.child.stdio as unknown[] | undefined)?.[fd] as
      Writable | undefined;
    for (const chunk of chunks) stream?.write(chunk);
  }

  open({ payload }: Message): Promise<{ value: unknown }> {
    return decode(payload!, { base: this.base, adopt: true });
  }

  /** The error for a message that says what the child threw. */
  async thrown(message: Message, evidence: Evidence): Promise<ProcessError> {
    const error = thrownFailure((await this.open(message)).value as Thrown, evidence);
    if (this.mode === "debugger" && error.frames) browseFrames(error.frames);
    return error;
  }

  /** The error for a child that ended before it could run anything. */
  startFailure(): ProcessError {
    const { startError, evidence } = this.launched;
    const why = startError?.message ?? `it ended with status ${evidence.status}`;
    return failure("start", `The child process failed to start: ${why}.`, evidence);
  }
}
