import { checkOptions } from "../../base/check.js";
import { messageOf } from "../../base/errors.js";
import { UnreadableError } from "../../context/store/files.js";
import type { Store } from "../../context/store/store.js";
import { activeDriver } from "../drivers/select.js";
import { checkIds, followed, type FollowOptions } from "../ids.js";
import { openRoot } from "../root.js";

/** The driver that has a live task (null for none), or undefined if the task is not live. */
function holderOf(store: Store, id: string): string | null | undefined {
  if (store.tasks.has(id, "outcome")) return undefined;
  try {
    const driver = store.tasks.find(id)?.submission?.driver;
    return driver ?? (store.tasks.has(id, "start") ? null : undefined);
  } catch (error) {
    if (error instanceof UnreadableError) return null;
    throw error;
  }
}

/** Cancels these very attempts, and says for each whether this call is what ended it. */
export async function cancelTasks(store: Store, ids: readonly string[]): Promise<boolean[]> {
  const byDriver = new Map<string | null, string[]>();
  const cancelled = new Set<string>();
  // The last go first, so that none starts in a freed core or fails for want of an earlier one.
  for (const id of ids.toReversed()) {
    const driver = holderOf(store, id);
    if (driver === undefined || !store.tasks.finish(id, { status: "cancelled" })) continue;
    cancelled.add(id);
    if (!byDriver.has(driver)) byDriver.set(driver, []);
    byDriver.get(driver)!.push(id);
  }
  for (const [name, own] of byDriver) {
    try {
      const active = name === null ? null : await activeDriver(store, name);
      await active?.driver.cancel(own.reverse(), ...active.site);
    } catch (error) {
      console.warn(
        `The driver '${name}' could not stop its jobs: ${messageOf(error)}\n` +
          "The tasks are cancelled all the same, and each job stops when it sees that.",
      );
    }
  }
  return ids.map((id) => cancelled.has(id));
}

/** Stops tasks that are submitted or running, with all their processes. False for any other. */
export function task_cancel(id: string, options?: FollowOptions): Promise<boolean>;
export function task_cancel(id: readonly string[], options?: FollowOptions): Promise<boolean[]>;
export async function task_cancel(
  id: string | readonly string[],
  options: FollowOptions = {},
): Promise<boolean | boolean[]> {
  checkOptions("task_cancel", options, ["follow", "root"]);
  const ids = checkIds("id", id);
  const store = openRoot(options.root);
  const cancelled = await cancelTasks(store, followed(store, ids, options.follow));
  return Array.isArray(id) ? cancelled : cancelled[0];
}
