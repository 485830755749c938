import type { Address } from "./redis/address.js";

/** All that it takes to use a queue, as JSON. */
export interface QueueSettings {
  queue_id: string;
  address: Address;
  offload_path: string | null;
  /** Null for no limit. */
  offload_threshold_size: number | null;
}

/** What the process of a task knows of the queue that it works for. It loads nothing else. */
export const ambient: {
  queue: QueueSettings | null;
  /** Sets the progress of the running task; null outside one. */
  progress: ((value: unknown) => void) | null;
} = { queue: null, progress: null };
