import type { Readable } from "node:stream";
import { codeOf } from "../base/errors.js";
import type { Document, Encoded } from "../capture/format.js";

// Importing it would load Node's streams, which a child may never need.
const { readSync, writeSync } = process.getBuiltinModule("node:fs");

/** Function, arguments and results have descriptors of their own, so that printing cannot harm them. */
export const TO_CHILD_FD = 3;
export const FROM_CHILD_FD = 4;
/** A session's, read by a thread that acts even while a call holds the main one. A byte is a call's number. */
export const INTERRUPT_FD = 5;

export type Heading =
  /** Carries `{func, args}`. */
  | { type: "call"; base: string; frames: boolean }
  | { type: "started" }
  | { type: "result" }
  /** Carries a `Thrown`. */
  | { type: "error" }
  | { type: "interrupted" }
  | { type: "message" };

export interface Message<H = Heading> {
  heading: H;
  payload?: Encoded;
}

interface Envelope<H = unknown> {
  heading: H;
  document?: Document;
  lengths: number[];
}

/** A message as it is written: a length, that much JSON, and then each blob. */
export function toChunks({ heading, payload }: Message<unknown>): Uint8Array[] {
  const blobs = payload?.blobs ?? [];
  const lengths = blobs.map((blob) => blob.length);
  const text = JSON.stringify({ heading, document: payload?.document, lengths } satisfies Envelope);
  const head = Buffer.from(`    ${text}`);
  head.writeUInt32LE(head.length - 4);
  return [head, ...blobs.filter((blob) => blob.length > 0)];
}

/** Writes before it returns, so that neither a busy loop nor an exit can lose a message. */
export function writeToParent(chunks: readonly Uint8Array[]): void {
  for (const chunk of chunks) {
    for (let written = 0; written < chunk.length;) {
      try {
        const length = Math.min(chunk.length - written, 2 ** 30);
        written += writeSync(FROM_CHILD_FD, chunk, written, length);
      } catch (error) {
        // A child that was meant to outlive its parent has nobody to tell.
        if (codeOf(error) !== "EAGAIN") return;
      }
    }
  }
}

/** Yields each buffer that must be filled next. A blob gets memory that its value can keep. */
function* parser<H>(deliver: (message: Message<H>) => void): Generator<Uint8Array, never> {
  const length = Buffer.alloc(4);
  for (;;) {
    yield length;
    const text = Buffer.allocUnsafe(length.readUInt32LE());
    yield text;
    const { heading, document, lengths } = JSON.parse(text.toString()) as Envelope<H>;
    const blobs = lengths.map((bytes) => new Uint8Array(bytes));
    yield* blobs.filter((blob) => blob.length > 0);
    deliver({ heading, payload: document && { document, blobs } });
  }
}

/** Waits for the parent's one message; none if the parent has gone. */
export function readFromParent(): Message | undefined {
  let message: Message | undefined;
  for (const target of parser<Heading>((whole) => (message = whole))) {
    if (message) break;
    for (let filled = 0; filled < target.length;) {
      const count = readSync(
        TO_CHILD_FD,
        target,
        filled,
        Math.min(target.length - filled, 2 ** 30),
        null,
      );
      if (count === 0) return undefined;
      filled += count;
    }
  }
  return message;
}

export function readMessages<H = Heading>(
  stream: Readable,
  deliver: (message: Message<H>) => void,
): void {
  const targets = parser(deliver);
  let target = targets.next().value;
  let filled = 0;
  stream.on("data", (chunk: Buffer) => {
    for (let used = 0; used < chunk.length;) {
      const count = chunk.copy(target, filled, used);
      used += count;
      filled += count;
      if (filled < target.length) continue;
      filled = 0;
      try {
        target = targets.next().value;
      } catch (error) {
        // Something else has written to the descriptor, and nothing after that can be trusted.
        stream.destroy(error as Error);
        return;
      }
    }
  });
}
