import { checkBoolean, checkChoice, checkOptions } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { FINAL_STATUSES, isFinal } from "../../context/store/records.js";
import type { FinalStatus, TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { cancelTasks } from "../follow/cancel.js";
import { logOf, type LogOptions } from "../follow/log.js";
import { WAIT_OPTIONS, WaitDisplay, looks, type WaitOptions } from "../follow/polling.js";
import { resultsOf, type ResultOptions } from "../follow/result.js";
import { retryTasks } from "../follow/retry.js";
import { neverSubmitted, timedOut } from "../follow/wait.js";
import { checkExist, followed, type FollowOptions } from "../ids.js";
import { reconcile } from "../reconcile.js";
import { openRoot } from "../root.js";
import type { SubmitOptions } from "../submit.js";
import { asBundle, tally, type BundleLike } from "./bundle.js";

const WORST_FIRST = ["created", "failure", "cancelled", "running", "submitted", "success"] as const;

function attemptsOf(bundle: BundleLike, options: FollowOptions): [Store, string[]] {
  const store = openRoot(options.root);
  return [store, followed(store, asBundle(store, bundle).ids, options.follow)];
}

/**
 * The status of each task in a bundle. With `reduce`, one status for all: the first present of
 * created, failure, cancelled, running, submitted and success.
 */
export function hipercow_bundle_status(
  bundle: BundleLike,
  options: FollowOptions & { reduce: true },
): Promise<TaskStatus>;
export function hipercow_bundle_status(
  bundle: BundleLike,
  options?: FollowOptions & { reduce?: false },
): Promise<(TaskStatus | null)[]>;
export async function hipercow_bundle_status(
  bundle: BundleLike,
  options: FollowOptions & { reduce?: boolean } = {},
): Promise<TaskStatus | (TaskStatus | null)[]> {
  checkOptions("hipercow_bundle_status", options, ["reduce", "follow", "root"]);
  const reduce = checkBoolean("reduce", options.reduce ?? false);
  const [store, ids] = attemptsOf(bundle, options);
  if (reduce) checkExist(store, "bundle", ids);
  const statuses = await reconcile(store, ids);
  return reduce ? (WORST_FIRST.find((status) => statuses.includes(status)) ?? "success") : statuses;
}

/** Waits for a bundle. True only if every task succeeds. It never cancels anything. */
export async function hipercow_bundle_wait(
  bundle: BundleLike,
  options: WaitOptions & {
    /** Whether to return false as soon as one task has failed or been cancelled. True by default. */
    fail_early?: boolean;
  } = {},
): Promise<boolean> {
  checkOptions("hipercow_bundle_wait", options, [...WAIT_OPTIONS, "fail_early"]);
  const failEarly = checkBoolean("fail_early", options.fail_early ?? true);
  const store = openRoot(options.root);
  const { name, ids: members } = asBundle(store, bundle);
  const display = new WaitDisplay(options);
  let doneAtFirst: number | undefined;
  try {
    for await (const { ids, statuses } of looks(store, members, options)) {
      const idle = ids.filter((_, i) => statuses[i] === "created");
      if (idle.length > 0) throw neverSubmitted(idle);
      const ended = statuses.filter(isFinal);
      const [done, total] = [ended.length, ids.length];
      const fresh = done - (doneAtFirst ??= done);
      const remaining = fresh > 0 ? (display.elapsed * (total - done)) / fresh : null;
      display.update(() => ({ label: name, done, total, remaining, message: tally(statuses) }));
      const allWell = ended.every((status) => status === "success");
      if (done === total || (failEarly && !allWell)) return allWell;
    }
  } finally {
    display.finish();
  }
  throw timedOut(`the bundle '${name}'`, options);
}

/** The result of each task in a bundle, errors included. It throws if any has none. */
export async function hipercow_bundle_result<T = unknown>(
  bundle: BundleLike<T>,
  options: ResultOptions = {},
): Promise<T[]> {
  checkOptions("hipercow_bundle_result", options, ["follow", "error", "root"]);
  return (await resultsOf(...attemptsOf(bundle, options), options)) as T[];
}

/** Cancels a bundle's live tasks, and says for each task whether it did. */
export async function hipercow_bundle_cancel(
  bundle: BundleLike,
  options: FollowOptions = {},
): Promise<boolean[]> {
  checkOptions("hipercow_bundle_cancel", options, ["follow", "root"]);
  return cancelTasks(...attemptsOf(bundle, options));
}

/** The log of each task in a bundle. */
export async function hipercow_bundle_log_value(
  bundle: BundleLike,
  options: LogOptions = {},
): Promise<(string[] | null)[]> {
  checkOptions("hipercow_bundle_log_value", options, ["outer", "follow", "root"]);
  const [store, ids] = attemptsOf(bundle, options);
  const logs = [];
  for (const id of ids) logs.push(await logOf(store, id, options.outer));
  return logs;
}

/** Retries a bundle's finished tasks, and says for each task whether it did. The ids stay. */
export async function hipercow_bundle_retry(
  bundle: BundleLike,
  options: SubmitOptions & {
    /** Retries only tasks with these statuses. By default all three final ones, even success. */
    if_status_in?: FinalStatus | readonly FinalStatus[] | null;
  } = {},
): Promise<boolean[]> {
  checkOptions("hipercow_bundle_retry", options, ["if_status_in", "driver", "resources", "root"]);
  const wanted = [options.if_status_in ?? FINAL_STATUSES]
    .flat()
    .map((status) => checkChoice<TaskStatus>("if_status_in", status, FINAL_STATUSES));
  const [store, ids] = attemptsOf(bundle, options);
  const statuses = await reconcile(store, ids);
  const chosen = statuses.map((status) => wanted.includes(status!));
  if (!chosen.includes(true)) {
    throw new ByreError(
      `No task in the bundle has the status ${wanted.join(" or ")}: it has ${tally(statuses)}.`,
    );
  }
  await retryTasks(
    store,
    ids.filter((_, i) => chosen[i]),
    options,
  );
  return chosen;
}
