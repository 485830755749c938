import { ScopedState } from "../base/scoped-state.js";
import type { Progress } from "../base/progress.js";

/** The stored task whose code is running. */
export interface CurrentTask {
  id: string;
  /** The project's folder. */
  root: string;
  /**
   * A folder that every attempt of the task shares and a purge removes. It may not exist yet.
   * A queue's task has none, since its workers need share no disk.
   */
  keepDir: string | null;
  report(progress: Progress): void;
}

export const currentTaskState = new ScopedState<CurrentTask | null>(null);

/** Null outside a task. */
export function currentTask(): CurrentTask | null {
  return currentTaskState.get();
}
