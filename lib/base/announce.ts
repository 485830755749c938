import { channel } from "node:diagnostics_channel";

/** A place where this process keeps tasks. The kernel passes these on to the panel's feed. */
export type TaskSource =
  | { kind: "root"; path: string }
  | {
      kind: "queue";
      queue_id: string;
      /** JSON from which the queue can connect again. It may hold a password: never show it. */
      connection: unknown;
      offload_path: string | null;
    };

const sources = channel("byre:task-source");

export function announceSource(source: TaskSource): void {
  sources.publish(source);
}

export function onSource(listener: (source: TaskSource) => void): void {
  sources.subscribe((source) => listener(source as TaskSource));
}
