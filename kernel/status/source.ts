import type { LogTail, SourceState, TaskDetail, TaskRow, WorkerAction } from "./messages.js";

/** A task root or a queue, as the feed sees it. Nothing here runs user code. */
export interface Source {
  readonly id: string;
  readonly kind: SourceState["kind"];
  readonly name: string;
  /** The tasks that may have changed since the last call; at the first, all of them. */
  changes(): Promise<{ changed: TaskRow[]; removed: string[] }>;
  detail(id: string): Promise<TaskDetail>;
  log(id: string): Promise<LogTail | null>;
  cancel(ids: string[]): Promise<number>;
  retry(ids: string[]): Promise<number>;
  /** Only a queue has workers. */
  readonly pool?: {
    state(): Promise<Pick<SourceState, "queues" | "workers">>;
    command(worker: string, action: WorkerAction): Promise<void>;
    spawn(n: number): Promise<void>;
  };
  close(): void;
}
