import { messageOf } from "../../../base/errors.js";
import { UnreadableError } from "../../../context/store/files.js";
import { isId } from "../../../context/store/ids.js";
import { now, type StoredResources } from "../../../context/store/records.js";
import type { Store } from "../../../context/store/store.js";
import { dependencyState } from "../../dependencies.js";
import type { Batch } from "./queue.js";

/** A batch as its runner holds it. */
export class WaitingBatch {
  readonly time: number;
  /** Its tasks that have yet to start, in order. */
  readonly pending = new Set<string>();
  /** Its tasks that were already running when this runner took it up. */
  readonly started: string[] = [];
  resources: StoredResources | undefined;
  /** The unfinished tasks that it depends on. */
  waitingOn: string[] = [];
  #dependsOn: string[] = [];

  constructor(
    private readonly store: Store,
    readonly name: string,
    { ids, time }: Batch,
  ) {
    this.time = time;
    const { tasks } = store;
    for (const id of ids.filter(isId)) {
      if (tasks.has(id, "outcome")) continue;
      if (!this.resources && !this.#readRequest(id)) continue;
      if (tasks.has(id, "start")) this.started.push(id);
      else this.pending.add(id);
    }
    this.checkDependencies();
  }

  get due(): boolean {
    return this.waitingOn.length === 0 && now() >= (this.resources?.hold_until ?? 0);
  }

  /** The cores that each of its tasks takes, out of so many. */
  cores(offered: number): number {
    return this.resources?.exclusive
      ? offered
      : Math.min(offered, this.resources?.cores ?? offered);
  }

  checkDependencies(): void {
    const { waitingOn, broken } = dependencyState(this.store, this.#dependsOn);
    for (const id of broken ? this.pending : []) {
      this.store.tasks.fail(id, "dependency", broken!);
      this.pending.delete(id);
    }
    this.waitingOn = waitingOn;
  }

  /** Learns what the batch asks for from one of its tasks, and says whether that was possible. */
  #readRequest(id: string): boolean {
    try {
      const record = this.store.tasks.find(id);
      this.resources = record?.resources;
      this.#dependsOn = record?.depends_on ?? [];
      return record !== null;
    } catch (error) {
      if (!(error instanceof UnreadableError)) throw error;
      this.store.tasks.fail(id, "crashed", `The task could not be started. ${messageOf(error)}`);
      return false;
    }
  }
}
