import { closeSync, fstatSync, openSync, readSync, writeSync } from "node:fs";
import type { Readable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { codeOf } from "../base/errors.js";

/** The most characters that wait to be read. A child is never held up, so older ones are dropped. */
const MOST_UNREAD = 64_000_000;
/** The most that an error carries. */
const TAIL = 100_000;

export interface Destination {
  /** A file's absolute path. */
  file?: string;
  /** Whether the text is kept until it is read. */
  keep: boolean;
  /** Called with each piece, and with each line. */
  onText?: (text: string) => void;
  onLine?: (line: string) => void;
}

function fileTail(file: string): string {
  try {
    const fd = openSync(file, "r");
    const { size } = fstatSync(fd);
    const bytes = Buffer.alloc(Math.min(size, TAIL));
    if (size > 0) readSync(fd, bytes, 0, bytes.length, size - bytes.length);
    closeSync(fd);
    return bytes.toString();
  } catch (error) {
    return `(${file} cannot be read: ${codeOf(error)})`;
  }
}

/** One of a child's two streams of output, which is always drained. */
export class Output {
  /** Whether more may come. */
  open = false;
  /** Whether anything has happened since the last read. */
  fresh = false;
  #unread: string[] = [];
  #length = 0;
  #dropped = 0;
  #tail = "";
  #line = "";
  #fd: number | undefined;

  constructor(readonly destination: Destination) {}

  /** Follows a pipe, copying it to `fd` if there is one. `changed` is given any callback's error. */
  follow(stream: Readable, fd: number | undefined, changed: (error?: unknown) => void): void {
    const decoder = new StringDecoder();
    const step = (work: () => void): void => {
      this.fresh = true;
      try {
        work();
        changed();
      } catch (error) {
        changed(error);
      }
    };
    [this.open, this.#fd] = [true, fd];
    stream.on("error", () => stream.destroy());
    stream.on("data", (chunk: Buffer) =>
      step(() => {
        if (this.#fd !== undefined) writeSync(this.#fd, chunk);
        this.#add(decoder.write(chunk));
      }),
    );
    stream.on("close", () =>
      step(() => {
        this.open = false;
        if (this.#fd !== undefined) closeSync(this.#fd);
        this.#add(decoder.end());
        if (this.#line !== "") this.destination.onLine?.(this.#line);
      }),
    );
  }

  #add(text: string): void {
    if (text === "") return;
    const { keep, onText, onLine } = this.destination;
    this.#tail = (this.#tail + text).slice(-TAIL);
    if (keep) {
      this.#unread.push(text);
      this.#length += text.length;
      while (this.#length > MOST_UNREAD) {
        const { length } = this.#unread.shift()!;
        this.#length -= length;
        this.#dropped += length;
      }
    }
    onText?.(text);
    if (!onLine) return;
    const lines = text.split("\n");
    lines[0] = this.#line + lines[0];
    this.#line = lines.pop()!;
    for (const line of lines) onLine(line.replace(/\r$/, ""));
  }

  get hasUnread(): boolean {
    return this.#length > 0;
  }

  /** The last of what was written, whether or not it has been read. */
  get tail(): string {
    const { file } = this.destination;
    return file !== undefined && this.#tail === "" ? fileTail(file) : this.#tail;
  }

  /** Takes the start of the unread text: as much as `count`, which is given all of it, says. */
  take(count: (text: string) => number = (text) => text.length): string {
    const notice = this.#dropped > 0 ? `[${this.#dropped} characters were dropped unread]\n` : "";
    const text = notice + this.#unread.join("");
    const end = count(text);
    const rest = text.slice(end);
    [this.#unread, this.#length, this.#dropped] = [rest ? [rest] : [], rest.length, 0];
    this.fresh = rest.includes("\n") || (rest !== "" && !this.open);
    return text.slice(0, end);
  }

  /** Takes up to `n` whole lines. The last counts as whole once the stream has ended. */
  takeLines(n: number): string[] {
    const taken = this.take((text) => {
      let end = 0;
      for (let line = 0; line < n; line++) {
        const next = text.indexOf("\n", end);
        if (next < 0) return this.open ? end : text.length;
        end = next + 1;
      }
      return end;
    });
    return taken === "" ? [] : taken.replace(/\r?\n$/, "").split(/\r?\n/);
  }
}
