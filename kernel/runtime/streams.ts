import { Writable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { emit } from "./job.js";

type Callback = (error?: Error | null) => void;

/** A Writable's own `write` keeps state, which an interrupt in mid-call would leave stuck. */
class CellStream extends Writable {
  readonly #decoder = new StringDecoder();

  /** `fd` lets a child process be given this stream. */
  constructor(
    private readonly name: "stdout" | "stderr",
    readonly fd: number,
  ) {
    super();
  }

  override write(
    chunk: string | Uint8Array,
    encoding?: BufferEncoding | Callback,
    done?: Callback,
  ): boolean {
    const bytes =
      typeof chunk === "string" && typeof encoding === "string"
        ? Buffer.from(chunk, encoding)
        : chunk;
    const text = typeof bytes === "string" ? bytes : this.#decoder.write(bytes);
    if (text) emit({ type: "stream", content: { name: this.name, text } });
    const callback = typeof encoding === "function" ? encoding : done;
    if (callback) process.nextTick(callback);
    return true;
  }

  override _write(chunk: Buffer, _encoding: BufferEncoding, done: Callback): void {
    this.write(chunk, done);
  }
}

/** Sends `process.stdout`, `process.stderr` and so `console` to the cell that writes to them. */
export function redirectStreams(): void {
  for (const [name, fd] of [
    ["stdout", 1],
    ["stderr", 2],
  ] as const) {
    const value = new CellStream(name, fd);
    Object.defineProperty(process, name, { value, configurable: true, enumerable: true });
  }
}
