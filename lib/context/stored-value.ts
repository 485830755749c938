import { unpack } from "../capture/unpack.js";
import type { Definition, OwnArguments } from "./store/records.js";
import type { Store } from "./store/store.js";

/** Restores a value whose large parts, and the files that it imports, are in this project. */
export function unpackStored<T = unknown>(
  store: Store,
  bytes: Uint8Array,
  bind?: Record<string, unknown>,
): Promise<T> {
  return unpack<T>(bytes, { base: store.root, bind, part: (hash) => store.values.get(hash) });
}

/** A stored function with its arguments, as a function that takes none. */
export async function restoreCall(
  store: Store,
  { code, args, columns }: Pick<Definition, "code" | "args" | "columns">,
  given: OwnArguments = { json: [] },
): Promise<() => unknown> {
  const restore = <T>(hash: string, bind?: Record<string, unknown>): Promise<T> =>
    unpackStored<T>(store, store.values.get(hash), bind);
  const own = "json" in given ? given.json : await restore<unknown[]>(given.hash);
  const shared = args ? await restore<unknown[]>(args) : [];
  const row = columns && (own[0] as Record<string, unknown>);
  const fn = await restore<(...args: unknown[]) => unknown>(code!, row);
  return () => fn(...own, ...shared);
}
