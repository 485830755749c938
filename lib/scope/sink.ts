import { closeSync, openSync, writeFileSync } from "node:fs";
import { checkBoolean, checkOptions } from "../base/check.js";
import { badArgument, ByreError, messageOf } from "../base/errors.js";
import { ScopedState } from "../base/scoped-state.js";
import { allOf, type Change, localChange, withChange } from "./change.js";
import type { Local } from "./handle.js";
import { bindPatched, Patch } from "./patch.js";

/** A file's path, or anything with `write`, such as a stream. Only a file is closed afterwards. */
export type SinkTarget = string | { write(text: string): unknown };

/** The options of `with_message_sink` and `local_message_sink`. */
export interface MessageSinkOptions {
  /** Whether to add to the file. Default false: it is emptied first. */
  append?: boolean;
}

/** The options of `with_output_sink` and `local_output_sink`. */
export interface OutputSinkOptions extends MessageSinkOptions {
  /** Whether the output also goes where it went before. Default false. */
  split?: boolean;
}

type Chunk = string | Uint8Array;

interface Sink {
  write(chunk: Chunk): void;
  split: boolean;
  outer: Sink | undefined;
  closed: boolean;
}

type Write = (chunk: Chunk, ...rest: unknown[]) => boolean;

/** Sends what is written to a standard stream to the sinks of the async flow that wrote it. */
class Diversion {
  readonly sink = new ScopedState<Sink | undefined>(undefined);
  readonly #patch: Patch<{ write: Write }, "write">;

  constructor(name: "stdout" | "stderr") {
    const stream = (): { write: Write } => process[name] as { write: Write };
    this.#patch = new Patch(stream, "write", (original) => (chunk, ...rest) => {
      const [encoding] = rest;
      const encoded = typeof chunk === "string" && typeof encoding === "string";
      const data = encoded ? Buffer.from(chunk, encoding as BufferEncoding) : chunk;
      if (!this.#deliver(data)) return original.call(stream(), chunk, ...rest);
      const done = rest.at(-1);
      if (typeof done === "function") process.nextTick(done);
      return true;
    });
  }

  /** Whether a sink took the chunk for itself alone. */
  #deliver(chunk: Chunk): boolean {
    for (let sink = this.sink.get(); sink; sink = sink.outer) {
      if (sink.closed) continue;
      const { write, outer } = sink;
      // A target that itself prints must not reach its own sink again.
      this.sink.run(outer, () => write(chunk));
      if (!sink.split) return true;
    }
    return false;
  }

  start(target: SinkTarget, { append = false, split = false }: OutputSinkOptions): Change {
    checkBoolean("split", split);
    const { value: write, undo: close } = openTarget(target, checkBoolean("append", append));
    const sink: Sink = { write, split, outer: this.sink.get(), closed: false };
    const undo = (): unknown => ((sink.closed = true), close());
    const opened = (): Change => ({ value: undefined, undo });
    const bound = (): Change<unknown> => bindPatched(this.sink, sink, [this.#patch]);
    return { ...allOf<unknown>([opened, bound]), value: undefined };
  }
}

function openTarget(target: SinkTarget, append: boolean): Change<Sink["write"]> {
  if (typeof target === "string") {
    try {
      const file = openSync(target, append ? "a" : "w");
      return { value: (chunk) => writeFileSync(file, chunk), undo: () => closeSync(file) };
    } catch (error) {
      throw badArgument("new", "a file that can be written", target, messageOf(error));
    }
  }
  if (typeof target?.write !== "function") {
    throw badArgument("new", "a path, or an object with write()", target);
  }
  const decoder = new TextDecoder();
  const text = (chunk: Chunk): string =>
    typeof chunk === "string" ? chunk : decoder.decode(chunk, { stream: true });
  return { value: (chunk) => target.write(text(chunk)), undo: () => {} };
}

const output = new Diversion("stdout");
const messages = new Diversion("stderr");

function sinkOutput(caller: string, target: SinkTarget, options: OutputSinkOptions): Change {
  return output.start(target, checkOptions(caller, options, ["append", "split"]));
}

function sinkMessages(caller: string, target: SinkTarget, options: MessageSinkOptions): Change {
  checkOptions(caller, options, ["append"]);
  if (messages.sink.get()) {
    throw new ByreError(`${caller} cannot start while another message sink is active.`);
  }
  return messages.start(target, options);
}

/** Runs `code` with its standard output, `console.log` included, going to a file or a stream. */
export function with_output_sink<R>(
  target: SinkTarget,
  code: () => R,
  options: OutputSinkOptions = {},
): R {
  return withChange(() => sinkOutput("with_output_sink", target, options), code);
}

/** Sends standard output to a file or a stream until the scope ends. */
export function local_output_sink(target: SinkTarget, options: OutputSinkOptions = {}): Local {
  return localChange(() => sinkOutput("local_output_sink", target, options));
}

/** Runs `code` with its standard error, `console.warn` included, going to a file or a stream. */
export function with_message_sink<R>(
  target: SinkTarget,
  code: () => R,
  options: MessageSinkOptions = {},
): R {
  return withChange(() => sinkMessages("with_message_sink", target, options), code);
}

/** Sends standard error to a file or a stream until the scope ends. */
export function local_message_sink(target: SinkTarget, options: MessageSinkOptions = {}): Local {
  return localChange(() => sinkMessages("local_message_sink", target, options));
}
