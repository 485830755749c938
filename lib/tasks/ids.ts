import { checkBoolean } from "../base/check.js";
import { ArgumentError } from "../base/errors.js";
import { checkId } from "../context/store/ids.js";
import type { Store } from "../context/store/store.js";
import type { RootOption } from "./root.js";

/** The options of every function that reads a task. */
export interface FollowOptions extends RootOption {
  /** Whether an id stands for the newest attempt in its chain of retries. True by default. */
  follow?: boolean;
}

/** One id or many, as an array. */
export function checkIds(name: string, ids: unknown): string[] {
  return Array.isArray(ids) ? ids.map((id) => checkId(name, id)) : [checkId(name, ids)];
}

/** The attempts that these ids stand for. */
export function followed(store: Store, ids: readonly string[], follow: boolean = true): string[] {
  store.tasks.refresh(ids);
  return checkBoolean("follow", follow) ? ids.map((id) => store.tasks.newest(id)) : [...ids];
}

/** The attempt that the id of an existing task stands for. */
export function followedOne(store: Store, id: unknown, follow?: boolean): string {
  const [attempt] = followed(store, [checkId("id", id)], follow);
  if (!store.tasks.has(attempt)) store.tasks.record(attempt);
  return attempt;
}

/** A few ids for a message. */
export function listIds(ids: readonly string[]): string {
  const more = ids.length > 3 ? ` and ${ids.length - 3} more` : "";
  return (
    ids
      .slice(0, 3)
      .map((id) => `'${id}'`)
      .join(", ") + more
  );
}

/** Refuses ids that name no task. */
export function checkExist(store: Store, name: string, ids: readonly string[]): void {
  const unknown = ids.filter((id) => !store.tasks.has(id));
  if (unknown.length === 0) return;
  throw new ArgumentError(`'${name}' names tasks that '${store.root}' lacks: ${listIds(unknown)}.`);
}
