import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { ByreError, messageOf } from "../../base/errors.js";
import { now } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { killTree } from "../../process/kill-tree.js";
import { dependencyState } from "../dependencies.js";
import { claimedByAnother, mustStop, recordDeath, recordTimeout } from "./ending.js";
import { launch, planLaunch } from "./launch.js";

const LOOK_EVERY_MS = 1000;
const STOP_SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP"] as const;

export function alreadyRun(store: Store, id: string): ByreError {
  return new ByreError(
    `The task '${id}' cannot be run, as its status is '${store.tasks.status(id)}'. ` +
      "A task runs once: use task_retry when it has ended.",
  );
}

/** Waits out a task's hold and its dependencies, for schedulers that know of neither. */
async function untilDue(store: Store, id: string): Promise<void> {
  const { resources, depends_on } = store.tasks.record(id);
  while (store.tasks.has(id) && !store.tasks.has(id, "outcome")) {
    const { waitingOn, broken } = dependencyState(store, depends_on);
    if (broken) store.tasks.fail(id, "dependency", broken);
    else if (waitingOn.length === 0 && now() >= (resources?.hold_until ?? 0)) return;
    else await sleep(LOOK_EVERY_MS);
  }
}

/** Kills the task's process once the task has been ended from outside. */
function guard(
  store: Store,
  id: string,
  child: ChildProcess,
  limit: number | null,
): NodeJS.Timeout {
  return setInterval(() => {
    try {
      store.tasks.refresh([id]);
      const began = limit === null ? undefined : store.tasks.start(id)?.time;
      if (began !== undefined && now() >= began + limit!) recordTimeout(store, id, limit!);
      if (mustStop(store, id)) void killTree(child.pid!);
    } catch (error) {
      // A shared disk that falters is no reason to stop the task.
      console.error(messageOf(error));
    }
  }, LOOK_EVERY_MS);
}

/**
 * Runs a task in a child, as a scheduler's job does, and returns the job's exit status. This
 * process runs none of the task's code, so it can always stop it. With `managed`, the scheduler
 * enforces the time limit, and is left to say why it killed the job.
 */
export async function superviseTask(store: Store, id: string, managed = false): Promise<number> {
  if (!store.tasks.has(id)) store.tasks.record(id);
  if (store.tasks.has(id, "outcome") || store.tasks.has(id, "start")) throw alreadyRun(store, id);
  let child: ChildProcess;
  try {
    await untilDue(store, id);
    if (store.tasks.has(id, "outcome")) return 1;
    child = launch(store, planLaunch(store, id));
    await once(child, "spawn");
  } catch (error) {
    store.tasks.fail(id, "crashed", `The task could not be started. ${messageOf(error)}`);
    return 1;
  }
  let received: NodeJS.Signals | null = null;
  const stop = (signal: NodeJS.Signals): void => {
    received = signal;
    void killTree(child.pid!);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  const limit = managed ? null : (store.tasks.record(id).resources?.max_runtime ?? null);
  const timer = guard(store, id, child, limit);
  const [code, own] = (await once(child, "exit")) as [number | null, NodeJS.Signals | null];
  clearInterval(timer);
  for (const signal of STOP_SIGNALS) process.off(signal, stop);

  const signal = received ?? own;
  if (claimedByAnother(store, id, child.pid)) throw alreadyRun(store, id);
  if (store.tasks.outcome(id)?.status === "success") return 0;
  if (managed && (signal === "SIGKILL" || signal === "SIGTERM"))
    return 128 + constants.signals[signal];
  recordDeath(store, id, code, signal);
  return 1;
}
