import { ByreError } from "../../base/errors.js";
import { hashOf } from "../../capture/pack.js";
import { dropValues, putValues } from "../lua/values.js";
import type { Argument, Connection } from "../redis/connection.js";
import { noOffloadPath, type OffloadFolder } from "./offload.js";
import { asBuffer, NO_PARTS, type Parcel } from "./parcel.js";

/** Bytes that `tag` holds in the store. */
export interface Entry {
  tag: string;
  hash: string;
  bytes: Uint8Array;
}

export type Freed = [hash: string, location: string][];

/** Up to this size a value takes less room in its task than an entry in the store would. */
const LARGEST_INLINE = 256;
/** Above this size it pays to ask whether Redis has a value before sending it. */
const LARGEST_UNASKED = 32 * 1024;
const LARGEST_IN_REDIS = 500e6;
const BYTES_PER_COMMAND = 8e6;
const INLINE = Buffer.from("=");

/** The bytes that a reference holds itself, or else the hashes of a value and of its parts. */
export function readReference(reference: Buffer): Buffer | string[] {
  return reference[0] === INLINE[0] ? reference.subarray(1) : reference.toString().split(" ");
}

/** Values kept once each by hash, in Redis or on disk, for as long as some tag holds them. */
export class ValueStore {
  constructor(
    readonly connection: Connection,
    readonly prefix: string,
    /** Values of more bytes than this go to `folder`. */
    public threshold: number,
    readonly folder: OffloadFolder | null,
  ) {}

  /**
   * What a task keeps in place of a parcel: "=" and its bytes, or else its hashes. In the second
   * case it adds to `entries` what `put` must then store.
   */
  refer(parcel: Parcel, tag: string, entries: Entry[], inline = true): Buffer {
    const { bytes, parts } = parcel;
    if (inline && parts.size === 0 && bytes.length <= Math.min(LARGEST_INLINE, this.threshold)) {
      return Buffer.concat([INLINE, bytes]);
    }
    const hash = hashOf(bytes);
    entries.push({ tag, hash, bytes });
    for (const [hash, bytes] of parts) entries.push({ tag, hash, bytes });
    return Buffer.from([hash, ...parts.keys()].join(" "));
  }

  /** The parcel that `refer` stood in for. */
  async resolve(reference: Buffer): Promise<Parcel> {
    const hashes = readReference(reference);
    if (!Array.isArray(hashes)) return { bytes: hashes, parts: NO_PARTS };
    const [bytes, ...parts] = await this.get(hashes);
    return { bytes, parts: new Map(parts.map((part, i) => [hashes[i + 1], part])) };
  }

  /** Stores the entries, unless the key `guard` is given and is gone. */
  async put(entries: readonly Entry[], guard = ""): Promise<void> {
    for (const { bytes } of entries) {
      if (bytes.length > this.threshold) this.#folderTo("write");
      else if (bytes.length > LARGEST_IN_REDIS) {
        throw new ByreError(
          `A value of ${bytes.length} bytes is more than Redis holds (${LARGEST_IN_REDIS}). ` +
            "Set 'offload_path' and 'offload_threshold_size' to keep large values on disk.",
        );
      }
    }
    for (let start = 0, end = 0; start < entries.length; start = end) {
      for (let size = 0; end < entries.length && size < BYTES_PER_COMMAND; end++) {
        size += 4096 + Math.min(entries[end].bytes.length, LARGEST_UNASKED);
      }
      const group = entries.slice(start, end);
      const wanted = await this.#send(group, guard, LARGEST_UNASKED);
      for (const entry of group.filter((_, i) => wanted[i])) {
        if (entry.bytes.length > this.threshold) await this.folder!.write(entry.hash, entry.bytes);
        else if ((await this.#send([entry], guard, 0))[0]) await this.#send([entry], guard);
      }
    }
  }

  #send(entries: readonly Entry[], guard: string, largest = Infinity): Promise<number[]> {
    const args = entries.flatMap(({ tag, hash, bytes }): Argument[] => {
      if (bytes.length > this.threshold) return [tag, hash, "offload", ""];
      return bytes.length > largest
        ? [tag, hash, "tag", ""]
        : [tag, hash, "redis", asBuffer(bytes)];
    });
    return this.connection.script(putValues, this.prefix, [guard, ...args]);
  }

  async get(hashes: readonly string[]): Promise<Buffer[]> {
    if (hashes.length === 0) return [];
    const keys = hashes.map((hash) => `${this.prefix}data:${hash}`);
    const found = await this.connection.run((redis) => redis.mgetBuffer(keys));
    return Promise.all(found.map((bytes, i) => bytes ?? this.#read(hashes[i])));
  }

  async #read(hash: string): Promise<Buffer> {
    if ((await this.location(hash)) !== "offload") {
      throw new ByreError(`The stored value ${hash} is missing from Redis.`);
    }
    const folder = this.#folderTo("read");
    const bytes = await folder.read(hash);
    if (bytes) return bytes;
    throw new ByreError(`The stored value ${hash} is missing from the folder ${folder.path}.`);
  }

  location(hash: string): Promise<string | null> {
    return this.connection.run((redis) => redis.hget(`${this.prefix}where`, hash));
  }

  /** Lets go of what these tags hold, and gives the hashes of the values that this frees. */
  async drop(tags: readonly string[]): Promise<string[]> {
    const args = [this.folder ? 1 : 0, ...tags];
    const freed = await this.connection.script<Freed | null>(dropValues, this.prefix, args);
    if (!freed) throw noOffloadPath("delete");
    await this.removeFiles(freed);
    return freed.map(([hash]) => hash);
  }

  async removeFiles(freed: Freed): Promise<void> {
    for (const [hash, location] of freed) {
      if (location !== "offload") continue;
      await this.folder?.remove(hash, async () => (await this.location(hash)) === "offload");
    }
  }

  #folderTo(action: string): OffloadFolder {
    if (!this.folder) throw noOffloadPath(action);
    return this.folder;
  }
}
