import { UnreadableError } from "./files.js";
import type { Store } from "./store.js";

function valuesOf(store: Store, ids: readonly string[]): Set<string> {
  const hashes = new Set<string>();
  for (const id of ids) {
    try {
      const record = store.tasks.find(id);
      if (record?.args && "hash" in record.args) {
        for (const hash of [record.args.hash, ...record.args.parts]) hashes.add(hash);
      }
      if (!record || hashes.has(record.definition)) continue;
      hashes.add(record.definition);
      for (const hash of store.definition(record.definition).values) hashes.add(hash);
    } catch (error) {
      // A task that cannot be read cannot run, so it has no use for its values.
      if (!(error instanceof UnreadableError)) throw error;
    }
  }
  return hashes;
}

/** Deletes tasks, and the stored values that no other task needs. */
export function deleteTasks(store: Store, ids: readonly string[]): void {
  const unused = valuesOf(store, ids);
  store.tasks.delete(ids);
  const others = new Set(store.tasks.ids());
  for (const hash of valuesOf(store, [...others])) unused.delete(hash);
  const newcomers = (): string[] => store.tasks.ids().filter((id) => !others.has(id));
  if (unused.size > 0) store.values.drop(unused, () => valuesOf(store, newcomers()));
}
