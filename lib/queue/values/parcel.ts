import { ByreError } from "../../base/errors.js";
import { pack, type Packed, type PackOptions } from "../../capture/pack.js";
import { unpack, type UnpackOptions } from "../../capture/unpack.js";
import { Store } from "../../context/store/store.js";

/** A packed value, with its large pieces apart so that each is stored only once. */
export interface Parcel {
  bytes: Uint8Array;
  parts: ReadonlyMap<string, Uint8Array>;
}

const SMALLEST_PART = 16 * 1024;

export const NO_PARTS: Parcel["parts"] = new Map();

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** The folder that a value's imports of local files are named from, on each side. */
export function projectFolder(): string {
  return Store.nearest(".")?.root ?? process.cwd();
}

export function packParcel(value: unknown, options: PackOptions): Packed {
  return pack(value, { splitAt: SMALLEST_PART, ...options });
}

export function unpackParcel<T>(parcel: Parcel, options: Omit<UnpackOptions, "part">): Promise<T> {
  const part = (hash: string): Uint8Array => {
    const bytes = parcel.parts.get(hash);
    if (!bytes) throw new ByreError(`The stored value ${hash} is missing.`);
    return bytes;
  };
  return unpack<T>(parcel.bytes, { ...options, part });
}

/** A value as text, for the small things that travel inside JSON. */
export function packText(value: unknown, name: string): string {
  return pack(value, { base: projectFolder(), name }).bytes.toString("base64");
}

export function unpackText<T>(text: string): Promise<T> {
  return unpack<T>(Buffer.from(text, "base64"), { base: projectFolder() });
}
