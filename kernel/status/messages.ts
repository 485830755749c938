/**
 * What the panel and the kernel say to each other over the status comm. This file holds types
 * only: it is all that the extension shares with the rest. Times are Unix seconds.
 */

/** The stage of a task in words common to hipercow and rrq, for colours, counts and filters. */
export type Phase = "waiting" | "running" | "success" | "failure" | "cancelled";

/** Names a task: `source` is the id of the root or queue that holds it. */
export interface TaskRef {
  source: string;
  id: string;
}

export interface TaskProgress {
  /** From 0 to 1; null where a task reports only words. */
  fraction: number | null;
  text: string;
  remaining: number | null;
}

/** One line of the task list. */
export interface TaskRow extends TaskRef {
  expression: string;
  /** Its row of a bulk, where the start of `expression` is the same for all of them. */
  argument: string | null;
  /** The status in the task's own vocabulary, such as "submitted" or "DEFERRED". */
  status: string;
  phase: Phase;
  bundle: string | null;
  created: number;
  started: number | null;
  finished: number | null;
  progress: TaskProgress | null;
  /** The attempt that replaced this one. */
  retriedAs: string | null;
}

export interface ChainTrace {
  chain: number;
  acceptance: number;
  /** Null stands for a value that is not finite, which JSON cannot carry. */
  logPosterior: (number | null)[];
}

export type Facts = [name: string, value: string][];

/** All that is shown about one task, but its log. */
export interface TaskDetail {
  info: Facts;
  locals: Facts;
  resources: Facts;
  /** Every attempt, oldest first; empty if there was only one. */
  attempts: string[];
  dependsOn: string[];
  error: { message: string; stack: string } | null;
  result: string | null;
  chains: ChainTrace[];
}

/** The end of a log. */
export interface LogTail {
  text: string;
  /** Whether earlier output is left out. */
  truncated: boolean;
}

export interface WorkerRow {
  id: string;
  status: string;
  host: string;
  task: string | null;
}

/** A task root or a queue. */
export interface SourceState {
  id: string;
  kind: "root" | "queue";
  /** The root's path, or the queue's id. */
  name: string;
  /** Why it cannot be read just now. */
  problem: string | null;
  queues: { name: string; length: number }[];
  workers: WorkerRow[];
}

export type WorkerAction = "pause" | "resume" | "stop";

/** What the panel may ask, and the answer to each. */
export interface Requests {
  /** Keeps the feed alive, and sets its pace by whether anyone is looking. */
  watch: { params: { visible: boolean }; result: null };
  /** Follows the root that a cell's output names, relative to the notebook; gives its id. */
  open: { params: { root: string }; result: string };
  detail: { params: TaskRef; result: TaskDetail };
  log: { params: TaskRef; result: LogTail | null };
  /** Both give the number of tasks that they acted on. */
  cancel: { params: { source: string; ids: string[] }; result: number };
  retry: { params: { source: string; ids: string[] }; result: number };
  worker: { params: { source: string; id: string; action: WorkerAction }; result: null };
  spawn: { params: { source: string; n: number }; result: null };
}

export type Request = {
  [M in keyof Requests]: { serial: number; method: M; params: Requests[M]["params"] };
}[keyof Requests];

export type Update =
  | { type: "tasks"; changed: TaskRow[]; removed: TaskRef[] }
  /** Follows the first "tasks" updates, so it also says that the list is complete. */
  | { type: "sources"; sources: SourceState[]; now: number }
  | { type: "reply"; serial: number; result?: unknown; error?: string }
  /** The feed has heard nothing for too long and has ended. */
  | { type: "expired" };
