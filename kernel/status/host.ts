import type { TaskSource } from "../../lib/base/announce.js";

/** What the kernel's front process, which runs no user code, offers to the panel's feed. */
export interface StatusHost {
  /** The folder that the kernel started in. */
  readonly directory: string;
  /** Calls `listener` for each source that cells have announced, past and future. */
  watchSources(listener: (source: TaskSource) => void): () => void;
}

/** The kernel's end of one comm. Sending publishes no busy or idle status. */
export interface StatusComm {
  send(data: object): void;
}

/** The feed behind one open comm. */
export interface StatusFeed {
  receive(data: unknown): void;
  close(): void;
}

/** The comm target that the panel opens. */
export const STATUS_TARGET = "byre.status";
