import { CaptureError } from "./errors.js";
import type { Reference } from "./references.js";

/**
 * One value. JSON's own values stand for themselves, save that an array is a tag and its
 * arguments. Objects are numbered in the order met, and `["ref", n]` repeats one.
 */
export type Node = null | boolean | number | string | Tagged | { [key: string]: Node };
export type Tagged = [tag: string, ...rest: unknown[]];

/** A key, which of "ewc" (enumerable, writable, configurable) hold, and a value or two accessors. */
export type Property = [key: Node, flags: string, valueOrGetter: Node, setter?: Node];

/** What an object has beyond the contents of its kind. */
export interface Extras {
  prototype?: Node;
  properties?: Property[];
  lock?: "freeze" | "seal" | "preventExtensions";
}

/** The value of a captured variable, by its scope and its position there. */
export type Binding = [scope: number, slot: number, value: Node];

/** The argument of a "function" node. Its parts are decoded in this order. */
export interface FunctionNode {
  index: number;
  name?: string;
  /** A class's number among those of the same source in the process that defined it. */
  origin?: number;
  /** Whether the class had itself been restored, so that it may be going home. */
  returning?: true;
  /** The variables that computed keys need before the class can be made. */
  before?: Binding[];
  variables?: Binding[];
  /** What was added to its `prototype`. */
  members?: Extras;
}

/** Where a function was written. Each mark gives the place of one offset in its code. */
export interface Written {
  label: string;
  marks: [offset: number, line: number, column: number][];
}

/** The functions of a value, and the tree of scopes that they share. Scope 0 is the root. */
export interface Program {
  scopes: { parent: number; names: string[] }[];
  functions: { scope: number; code: string; method?: true; sloppy?: true; written?: Written }[];
}

export interface Document {
  value: Node;
  references?: Reference[];
  program?: Program;
  /** For each blob, its length if it follows the document, or its hash if it is stored apart. */
  blobs?: (number | string)[];
}

/** A value ready to be written. Blobs may be views of the value's own memory. */
export interface Encoded {
  document: Document;
  blobs: Uint8Array[];
}

// The format is JSON and raw bytes, as V8's own serialisation changes with the version of Node.
const MAGIC = 0x62797265; // "byre"
const VERSION = 1;
const HEADER_BYTES = 9;

export function toBytes(document: Document, blobs: readonly Uint8Array[]): Buffer {
  const text = JSON.stringify(document);
  const length = Buffer.byteLength(text);
  let offset = HEADER_BYTES + length;
  const bytes = Buffer.allocUnsafe(blobs.reduce((total, blob) => total + blob.length, offset));
  bytes.writeUInt32BE(MAGIC, 0);
  bytes[4] = VERSION;
  bytes.writeUInt32LE(length, 5);
  bytes.write(text, HEADER_BYTES);
  for (const blob of blobs) {
    bytes.set(blob, offset);
    offset += blob.length;
  }
  return bytes;
}

export function damaged(cause?: unknown): CaptureError {
  return new CaptureError("The stored value is damaged or cut short.", { cause });
}

/** The document, and each blob or the hash under which it is stored. */
export function fromBytes(view: Uint8Array): { document: Document; blobs: (Buffer | string)[] } {
  const bytes = Buffer.isBuffer(view)
    ? view
    : Buffer.from(view.buffer, view.byteOffset, view.byteLength);
  if (bytes.length < HEADER_BYTES) throw damaged();
  if (bytes.readUInt32BE(0) !== MAGIC) {
    throw new CaptureError("These bytes are not a value that byre stored.");
  }
  if (bytes[4] > VERSION) {
    throw new CaptureError(
      `The value is stored in format ${bytes[4]}, but this byre reads up to ${VERSION}. Upgrade byre.`,
    );
  }
  let offset = HEADER_BYTES + bytes.readUInt32LE(5);
  let document: Document;
  try {
    document = JSON.parse(bytes.toString("utf8", HEADER_BYTES, offset)) as Document;
  } catch (error) {
    throw damaged(error);
  }
  const blobs = (document.blobs ?? []).map((blob) =>
    typeof blob === "string" ? blob : bytes.subarray(offset, (offset += blob)),
  );
  if (offset !== bytes.length) throw damaged();
  return { document, blobs };
}
