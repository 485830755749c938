import { checkOptions } from "../../base/check.js";
import { messageOf } from "../../base/errors.js";
import { UnreadableError } from "../../context/store/files.js";
import type { Store } from "../../context/store/store.js";
import { activeDriver } from "../drivers/select.js";
import { checkIds, followed, type FollowOptions } from "../ids.js";
import { openRoot } from "../root.js";

interface LiveTask {
  id: string;
  /** Null for one that is run by hand, or whose record cannot be read. */
  driver: string | null;
  /** Those of higher rank are cancelled first. */
  rank: number;
}

function ifLive(store: Store, id: string): LiveTask | [] {
  if (store.tasks.has(id, "outcome")) return [];
  try {
    const { submission, depends_on, created = 0 } = store.tasks.find(id) ?? {};
    const started = store.tasks.has(id, "start");
    if (!submission && !started) return [];
    // None may fail for want of one that went before it, or start in a core that has been freed.
    const rank = started ? 0 : depends_on ? created : 1;
    return { id, driver: submission?.driver ?? null, rank };
  } catch (error) {
    if (error instanceof UnreadableError) return { id, driver: null, rank: 0 };
    throw error;
  }
}

/** Cancels these very attempts, and says for each whether this call is what ended it. */
export async function cancelTasks(store: Store, ids: readonly string[]): Promise<boolean[]> {
  const byDriver = new Map<string | null, string[]>();
  const cancelled = new Set<string>();
  const live = ids.toReversed().flatMap((id) => ifLive(store, id));
  for (const { id, driver } of live.sort((a, b) => b.rank - a.rank)) {
    if (!store.tasks.finish(id, { status: "cancelled" })) continue;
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
