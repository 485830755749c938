import type { Readable } from "node:stream";
import { readMessages, toChunks } from "../../process/channel.js";
import type { QueueSettings } from "../ambient.js";
import type { ProgressView } from "../task/records.js";
import type { StoredError } from "../task/result.js";
import { asBuffer } from "../values/parcel.js";

/** The name under which a task's own small argument is sent, in place of a hash. */
export const OWN_ROW = "=";

/** What a worker asks of a child. Each is answered by "done" or "failed". */
export type Order =
  /** Carries the function that builds the environment, if there is one. */
  | { type: "start"; queue: QueueSettings; base: string }
  /**
   * Carries the values listed in `sent`. The child has the rest from its last task. `code`, `args`
   * and `row` each name a value and then its parts.
   */
  | {
      type: "task";
      id: string;
      code: string[];
      args?: string[];
      row?: string[];
      binds: boolean;
      sent: string[];
    }
  /** Carries text or a function. */
  | { type: "eval" };

export type Reply =
  /** Carries the value. */
  | { type: "progress"; view: ProgressView }
  /** Carries the value and then its parts. */
  | { type: "done"; parts: string[]; preview: string }
  /** Carries the error, if it could be packed. A `spent` child may still be running the task. */
  | { type: "failed"; error: StoredError; spent: boolean };

/** Up to this size, values cost less as text beside the heading than as pieces of their own. */
const LARGEST_AS_TEXT = 2048;

/** A message as it is written. */
export function frame(heading: Order | Reply, blobs: Uint8Array[]): Uint8Array[] {
  if (blobs.reduce((sum, blob) => sum + blob.length, 0) > LARGEST_AS_TEXT) {
    return toChunks({ heading: [heading], payload: { document: { value: null }, blobs } });
  }
  return toChunks({
    heading: [heading, ...blobs.map((blob) => asBuffer(blob).toString("base64"))],
  });
}

export function onFrames<H>(
  stream: Readable,
  deliver: (heading: H, blobs: Uint8Array[]) => void,
): void {
  readMessages<[H, ...string[]]>(stream, ({ heading: [heading, ...texts], payload }) =>
    deliver(heading, payload?.blobs ?? texts.map((text) => Buffer.from(text, "base64"))),
  );
}
