import type { Documents } from "../../context/store/documents.js";
import { UnreadableError } from "../../context/store/files.js";
import { now } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";

interface StoredBundle {
  ids: string[];
  time: number;
}

export function bundlesOf(store: Store): Documents<StoredBundle> {
  return store.documents("bundles");
}

function readable(store: Store, name: string): StoredBundle | null {
  try {
    return bundlesOf(store).get(name);
  } catch (error) {
    if (error instanceof UnreadableError) return null;
    throw error;
  }
}

/** Every bundle that can be read, newest first. */
export function allBundles(store: Store): (StoredBundle & { name: string })[] {
  return bundlesOf(store)
    .names()
    .flatMap((name) => {
      const bundle = readable(store, name);
      return bundle ? [{ name, ...bundle }] : [];
    })
    .sort((a, b) => b.time - a.time);
}

/** The newest bundle of each task that is in one. */
export function bundleMembership(store: Store): Map<string, string> {
  const oldestFirst = allBundles(store).reverse();
  return new Map(oldestFirst.flatMap(({ name, ids }) => ids.map((id) => [id, name] as const)));
}

/** Saves a bundle. False, with nothing changed, if the name is taken and may not be replaced. */
export function saveBundle(store: Store, name: string, ids: string[], replace: boolean): boolean {
  const former = readable(store, name)?.ids ?? [];
  if (replace) bundlesOf(store).set(name, { ids, time: now() });
  else if (!bundlesOf(store).add(name, { ids, time: now() })) return false;
  store.journal.note([...former, ...ids]);
  return true;
}

export function deleteBundle(store: Store, name: string): void {
  const former = readable(store, name)?.ids;
  bundlesOf(store).delete(name);
  if (former) store.journal.note(former);
}
