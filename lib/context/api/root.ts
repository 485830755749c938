import { announceSource } from "../../base/announce.js";
import { badArgument } from "../../base/errors.js";
import { Store } from "../store/store.js";

/** A folder that keeps contexts and their tasks. */
export interface ContextRoot {
  /** Tells it from other roots, wherever it is copied. */
  id: string;
  path: string;
  db: { path: string };
}

/** Where contexts are kept: a folder's path, a root, a context, or the `db` of either. */
export type ContextDb = string | { path: string } | { root: { path: string } };

export function pathOf(db: ContextDb): string {
  const given = db as { path?: unknown; root?: { path?: unknown } } | null | undefined;
  const path = typeof db === "string" ? db : (given?.root?.path ?? given?.path);
  if (typeof path === "string" && path !== "") return path;
  throw badArgument("db", "a folder's path, a root or a context", db);
}

export function storeOf(db: ContextDb): Store {
  return Store.open(pathOf(db));
}

/** As `storeOf`, and has the panel show its tasks. */
export function announcedStore(db: ContextDb): Store {
  const store = storeOf(db);
  announceSource({ kind: "root", path: store.root });
  return store;
}

export function rootOf({ id, root: path }: Store): ContextRoot {
  return { id, path, db: { path } };
}

/** The root at a path, or that of a context. It throws if there is none. */
export function context_root_get(root: ContextDb): ContextRoot {
  return rootOf(storeOf(root));
}
