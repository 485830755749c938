/** What the store holds about a task. Times are Unix seconds. */
import type { Progress } from "../../base/progress.js";
import type { EnvironmentSpec } from "../environment.js";
import type { ErrorText } from "../evaluate.js";
import type { ProcessIdentity } from "../process-identity.js";

/** The statuses that never change. */
export type FinalStatus = "success" | "failure" | "cancelled";

/** Where a task stands. */
export type TaskStatus = "created" | "submitted" | "running" | FinalStatus;

/** Why a task failed: "error" if its code threw, or else what ended it from outside. */
export type FailureReason =
  | "error"
  | "crashed"
  | "timeout"
  | "out_of_memory"
  | "preempted"
  | "node_failure"
  | "dependency"
  | "lost";

/** What a task asks of its driver. */
export interface StoredResources {
  /** Null for a whole node. */
  cores: number | null;
  exclusive: boolean;
  max_runtime: number | null;
  hold_until: number | null;
  /** A delay or a keyword, which becomes `hold_until` at submission. */
  hold?: number | string;
  memory_per_node: number | null;
  memory_per_process: number | null;
  requested_nodes: string[] | null;
  priority: "low" | "normal" | null;
  queue: string | null;
}

/** An environment variable of a task. A secret's value is encrypted. */
export interface StoredEnvvar {
  name: string;
  value: string;
  secret: boolean;
}

/** What a task runs. It is stored by hash, so a bulk's tasks and a task's retries share one. */
export interface Definition {
  type: "expression" | "explicit" | "call" | "script";
  /** The code as text, for people. */
  expression: string;
  /** The hash of the packed function; null for a script. */
  code: string | null;
  /** The hash of a packed array of arguments, which follow the task's own. */
  args?: string;
  /** Every hash that the task needs, so that a purge keeps them. */
  values: string[];
  /** Names that the function takes from the fields of its first argument. */
  columns?: string[];
  locals: { name: string; preview: string }[];
  script?: { path: string; chdir: boolean; echo: boolean };
  /** The working directory, from the root, with forward slashes. */
  directory: string;
  /** The name of an environment, read when the task runs, or the environment itself. */
  environment: string | EnvironmentSpec;
  /** The id of the context, for a task made through `context.`. */
  context?: string;
  /** The hashes that the environment's globals must have. */
  globals?: Record<string, string>;
  envvars?: StoredEnvvar[];
  /** The path of the private key that opens the secrets, where the task runs. */
  key?: string;
  parallel?: {
    method: string | null;
    cores_per_process: number;
    environment: string | null;
    use_rrq: boolean;
  };
  /** The packages and local files that the function imports. */
  imports: { packages: string[]; files: string[] };
  /** As it was at creation. A run that finds it changed notes its own. */
  provenance: Provenance;
}

/** A task's own arguments: as JSON where that is exact and short, or else packed and by hash. */
export type OwnArguments = { json: unknown[] } | { hash: string; parts: string[]; preview: string };

/** The handing of tasks to a driver. Those that go together share its id. */
export interface Submission {
  id: string;
  driver: string;
  host: string;
}

export interface TaskRecord {
  id: string;
  created: number;
  /** The hash of its `Definition`. */
  definition: string;
  args?: OwnArguments;
  seed: number;
  resources?: StoredResources;
  depends_on?: string[];
  /** The dependencies of a context's task, which are recorded and never enforced. */
  after?: string[];
  retry_of?: string;
  submission?: Submission;
}

/** The claim of the one process that runs a task. */
export interface Start {
  time: number;
  process: ProcessIdentity;
  /** Whether the process exists for this task alone, and so may be killed to stop it. */
  dedicated: boolean;
}

/** The software that a task ran with. */
export interface Provenance {
  node: string;
  byre: string;
  platform: string;
  /** Versions by package name. */
  packages: Record<string, string>;
  /** Hashes of source files by their path from the root. */
  sources: Record<string, string>;
}

/** The one final state of a task. */
export interface Outcome {
  status: FinalStatus;
  time: number;
  reason?: FailureReason;
  error?: ErrorText;
  warnings?: string[];
  /** The start of the value as text. */
  preview?: string;
  /** Whether the result file holds the value or the error. */
  saved?: boolean;
  /** The path of the private key that opens the result file, for a value that holds a secret. */
  key?: string;
}

/** How far a task has come. One that reports only words has a `total` of 0. */
export interface StoredProgress extends Omit<Progress, "chains"> {
  time: number;
  /** Null stands for a log posterior that is not finite. */
  chains?: { chain: number; acceptance: number; log_posterior: (number | null)[] }[];
}

export const FINAL_STATUSES: readonly FinalStatus[] = ["success", "failure", "cancelled"];

export function isFinal(status: string | null): status is FinalStatus {
  return FINAL_STATUSES.includes(status as FinalStatus);
}

export function now(): number {
  return Date.now() / 1000;
}
