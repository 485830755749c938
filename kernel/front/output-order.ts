import type { FromRuntime } from "../runtime/messages.js";

type StreamName = "stdout" | "stderr";

/** Text from one of the runtime's own streams, held until the message before it has passed. */
class RawStream {
  /** The number of the last fence seen. */
  fence = 0;
  readonly held: { after: number; text: string }[] = [];
  #partial = "";
  readonly #opening: string;

  constructor(token: string) {
    this.#opening = `\0${token}`;
  }

  add(chunk: string): void {
    const text = this.#partial + chunk;
    let from = 0;
    let start = text.indexOf(this.#opening);
    while (start >= 0) {
      const end = text.indexOf("\0", start + 1);
      if (end < 0) break;
      this.#hold(text.slice(from, start));
      this.fence = Number(text.slice(start + this.#opening.length, end));
      from = end + 1;
      start = text.indexOf(this.#opening, from);
    }
    // A read may end within a fence.
    if (start < 0) {
      const last = text.lastIndexOf("\0");
      start = last >= from && this.#opening.startsWith(text.slice(last)) ? last : text.length;
    }
    this.#hold(text.slice(from, start));
    this.#partial = text.slice(start);
  }

  #hold(text: string): void {
    if (text) this.held.push({ after: this.fence, text });
  }
}

/** Merges the runtime's messages with its raw stdout and stderr, in the order they were made. */
export class OutputOrder {
  readonly #streams: Record<StreamName, RawStream>;
  #waiting: [serial: number, message: FromRuntime][] = [];
  #passed = 0;
  #partial = "";

  constructor(
    token: string,
    private readonly onMessage: (message: FromRuntime) => void,
    private readonly onText: (name: StreamName, text: string) => void,
  ) {
    this.#streams = { stdout: new RawStream(token), stderr: new RawStream(token) };
  }

  addText(name: StreamName, chunk: string): void {
    this.#streams[name].add(chunk);
    this.#release();
  }

  addMessages(chunk: string): void {
    const lines = chunk.split("\n");
    lines[0] = this.#partial + lines[0];
    this.#partial = lines.pop() ?? "";
    for (const line of lines) {
      try {
        if (line) this.#waiting.push(JSON.parse(line));
      } catch {
        // An interrupt cut this message short.
      }
    }
    this.#release();
  }

  /** Passes on all that is left, for the runtime has ended. */
  end(): void {
    this.#release(Infinity);
    this.#releaseText(Infinity);
  }

  #release(upTo = Math.min(this.#streams.stdout.fence, this.#streams.stderr.fence)): void {
    let count = 0;
    for (const [serial, message] of this.#waiting) {
      if (serial > upTo) break;
      this.#releaseText(serial - 1);
      this.#passed = serial;
      count++;
      this.onMessage(message);
    }
    if (count > 0) this.#waiting = this.#waiting.slice(count);
    this.#releaseText(this.#passed);
  }

  #releaseText(upTo: number): void {
    for (const name of ["stdout", "stderr"] as const) {
      const { held } = this.#streams[name];
      while (held.length > 0 && held[0].after <= upTo) this.onText(name, held.shift()!.text);
    }
  }
}
