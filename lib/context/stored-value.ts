import { unpack } from "../capture/unpack.js";
import type { Store } from "./store/store.js";

/** Restores a value whose large parts, and the files that it imports, are in this project. */
export function unpackStored<T = unknown>(
  store: Store,
  bytes: Uint8Array,
  bind?: Record<string, unknown>,
): Promise<T> {
  return unpack<T>(bytes, { base: store.root, bind, part: (hash) => store.values.get(hash) });
}
