import { constants, setPriority } from "node:os";
import { messageOf } from "../../../base/errors.js";
import { isAlive } from "../../../context/process-identity.js";
import { now, type StoredResources } from "../../../context/store/records.js";
import type { Store } from "../../../context/store/store.js";
import { killTree } from "../../../process/kill-tree.js";
import { claimedByAnother, mustStop, recordDeath, recordTimeout } from "../../run/ending.js";
import type { Spare } from "./spare.js";

export const PROCESS_LOST =
  "The task was lost: its process was killed, or the machine restarted. Use task_retry.";

/** Writes a line of the runner's log, which is its tasks' outer log. */
export function say(id: string, text: string): void {
  console.log(`${new Date().toISOString()} ${id} ${text}`);
}

/** Kills what a task's process has left behind in its group. */
function killStragglers(pid: number): void {
  try {
    if (process.platform !== "win32") process.kill(-pid, "SIGKILL");
  } catch {
    // There were none.
  }
}

/** A task that holds some of a runner's cores: its own child, or one that it has adopted. */
export class RunningTask {
  /** Null for a process that this runner did not start. */
  #child: number | null = null;
  /** Records how its own child ended. It is kept until that works, as the disk may be full. */
  #ending: (() => void) | null = null;
  #lastSeen: number | null = null;

  constructor(
    private readonly store: Store,
    readonly id: string,
    readonly cores: number,
    private readonly resources: StoredResources | undefined,
  ) {}

  /** Whether only looking can tell when it ends. */
  get adopted(): boolean {
    return this.#child === null;
  }

  start(spare: Spare, onEnd: () => void): void {
    const { store, id } = this;
    const failToStart = (error: unknown): void => {
      const message = `The task could not be started. ${messageOf(error)}`;
      this.#ending = () => store.tasks.fail(id, "crashed", message);
      onEnd();
    };
    try {
      const child = spare.launch(id, this.cores);
      child.on("error", failToStart);
      const { pid } = child;
      if (pid === undefined) return void (this.#child = NaN);
      this.#child = pid;
      say(id, `started as process ${pid} on ${this.cores} ${this.cores === 1 ? "core" : "cores"}`);
      child.on("exit", (code, signal) => {
        say(id, signal ? `killed by ${signal}` : `exited with status ${code}`);
        killStragglers(pid);
        this.#child = null;
        // A runner that died may have just started this task too, and that process may have won.
        this.#ending = () =>
          claimedByAnother(store, id, pid) || recordDeath(store, id, code, signal);
        onEnd();
      });
      if (this.resources?.priority === "low") lowerPriority(pid);
    } catch (error) {
      failToStart(error);
    }
  }

  /** Stops the task if it must stop, records its end if it has died, and says whether it is over. */
  tend(): boolean {
    const { store, id } = this;
    this.#ending?.();
    this.#ending = null;
    const start = store.tasks.start(id);
    if (this.adopted && !(start && isAlive(start.process) !== false)) {
      if (this.#lastSeen !== null) killStragglers(this.#lastSeen);
      this.#lastSeen = null;
      if (!store.tasks.has(id, "outcome")) store.tasks.fail(id, "lost", PROCESS_LOST);
      return true;
    }
    const killable = start?.dedicated && isAlive(start.process) ? start.process.pid : null;
    // A task that someone runs by hand, or on another host, is no longer this runner's concern.
    if (this.adopted && killable === null) return true;
    if (this.adopted) this.#lastSeen = killable;
    const limit = this.resources?.max_runtime;
    if (limit && start && now() >= start.time + limit && !store.tasks.has(id, "outcome")) {
      recordTimeout(store, id, limit);
    }
    const pid = this.#child ?? killable;
    if (pid && mustStop(store, id)) void killTree(pid);
    return false;
  }

  /** Ends a task whose own files can no longer be read. */
  abandon(why: string): void {
    const pid = this.#child ?? this.#lastSeen;
    if (pid) void killTree(pid);
    this.store.tasks.fail(this.id, "crashed", why);
  }
}

function lowerPriority(pid: number): void {
  try {
    setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // The process has already ended, or this one is itself lower still.
  }
}
