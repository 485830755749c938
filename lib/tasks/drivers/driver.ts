import { checkFunction, checkOptions } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import type { FailureReason, TaskStatus } from "../../context/store/records.js";
import type { EnvvarsLike } from "../setup/envvars.js";
import { checkName } from "../setup/names.js";
import type { HipercowResources, ResourceOptions } from "../setup/resources.js";

type Awaitable<T> = T | Promise<T>;

/** What a task asks of the scheduler. */
export interface JobResources extends Omit<HipercowResources, "hold_until"> {
  hold_until: Date | null;
  /** Unfinished tasks that it needs. A job that starts too soon waits for them. */
  depends_on: string[];
}

/** What a scheduler says of a job: a status, one with its cause, or null if it knows no such job. */
export type JobReport =
  | Exclude<TaskStatus, "created">
  | { status: "failure" | "cancelled"; reason?: FailureReason; message: string }
  | null;

/** What a driver can offer. */
export interface ClusterInfo {
  resources: {
    /** The most cores on one node. */
    max_cores: number;
    /** The most memory on one node, in GB. */
    max_ram: number;
    queues: string[];
    default_queue: string | null;
    nodes: string[];
  };
  node_versions?: string[];
  /** The Redis server that the cluster's nodes reach, for rrq. */
  redis_url?: string | null;
}

/** The text of a public RSA key, and the path of its private key where tasks run. */
export interface Keypair {
  pub: string;
  key: string;
}

/**
 * Hands tasks to a scheduler. A job runs `hipercow_task_command`, which does all else. Each member
 * ends with the value that `configure` returned and the project's folder.
 */
export interface HipercowDriver<Config = unknown> {
  name: string;
  /** Checks the user's settings, in the project's folder, and returns JSON to keep for this host. */
  configure?(settings: Record<string, unknown>): Awaitable<Config>;
  /** Queues one task. */
  submit?(id: string, resources: JobResources, config: Config, path_root: string): Awaitable<void>;
  /** Queues all of these tasks or none. It takes the place of `submit`. */
  submit_many?(
    ids: string[],
    resources: JobResources,
    config: Config,
    path_root: string,
  ): Awaitable<void>;
  /** One report for each id, in order. It is asked only about unfinished tasks. */
  status(ids: string[], config: Config, path_root: string): Awaitable<JobReport[]>;
  /** Stops the jobs of tasks that are already marked as cancelled. */
  cancel(ids: string[], config: Config, path_root: string): Awaitable<unknown>;
  /** The scheduler's view of one task, for `task_info`. */
  info?(
    id: string,
    config: Config,
    path_root: string,
  ): Awaitable<{ status: JobReport; time_started?: Date | null }>;
  /** The scheduler's own log if `outer`, or else the task's where the store does not have it. */
  log?(id: string, outer: boolean, config: Config, path_root: string): Awaitable<string[] | null>;
  /** Copies a finished task's files into the root, for a scheduler that does not share its disk. */
  result?(id: string, config: Config, path_root: string): Awaitable<void>;
  /** Runs a command that installs packages, on a machine like the nodes. By default, on this one. */
  provision_run?(
    job: { command: string[]; signal: AbortSignal | undefined },
    config: Config,
    path_root: string,
  ): Awaitable<unknown>;
  /** The keys for secrets. By default, the user's own pair on this machine. */
  keypair?(config: Config, path_root: string): Awaitable<Keypair>;
  /** Checks before `hipercow_hello`; returns the resources for its task. */
  check_hello?(config: Config, path_root: string): Awaitable<ResourceOptions | null | void>;
  /** Without it, resources are not checked. */
  cluster_info?(config: Config, path_root: string): Awaitable<ClusterInfo>;
  /** Variables for every task, below the user's own. */
  default_envvars?: EnvvarsLike | null;
}

const REQUIRED = ["status", "cancel"] as const;
const OPTIONAL = [
  "configure",
  "submit",
  "submit_many",
  "info",
  "log",
  "result",
  "provision_run",
  "keypair",
  "check_hello",
  "cluster_info",
] as const;

export const BUILT_IN_DRIVERS = ["local", "slurm", "example"];

/** The site drivers that this process has defined, by name. */
export const siteDrivers = new Map<string, HipercowDriver>();

/** Defines a site's own driver, which `hipercow_configure` then takes, or takes by name. */
export function hipercow_driver<Config>(driver: HipercowDriver<Config>): HipercowDriver<Config> {
  checkOptions("hipercow_driver", driver, ["name", ...REQUIRED, ...OPTIONAL, "default_envvars"]);
  if (BUILT_IN_DRIVERS.includes(checkName("name", driver.name))) {
    throw badArgument("name", "unlike that of a built-in driver", driver.name);
  }
  for (const member of REQUIRED) checkFunction(member, driver[member]);
  for (const member of OPTIONAL) if (driver[member]) checkFunction(member, driver[member]);
  if (!driver.submit && !driver.submit_many) {
    throw new ArgumentError("A driver needs a 'submit' or a 'submit_many' function.");
  }
  siteDrivers.set(driver.name, driver);
  return driver;
}
