import { availableParallelism } from "node:os";

/** The settings of the local driver. */
export interface LocalSettings {
  /** The cores that tasks may use between them. By default, all of this machine's. */
  cores?: number;
  /** Seconds with nothing to do after which the runner exits. 30 by default. */
  idle_timeout?: number;
  /** The Redis server for rrq. By default, REDIS_URL, or else the project's own. */
  redis_url?: string;
}

export interface RunnerConfig extends LocalSettings {
  /** The most tasks that run at once. With 0, no runner starts. */
  slots?: number;
}

export function coresOffered(config: RunnerConfig | null | undefined): number {
  return config?.cores ?? availableParallelism();
}
