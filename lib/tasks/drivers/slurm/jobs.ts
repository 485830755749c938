import type { Documents } from "../../../context/store/documents.js";
import { now } from "../../../context/store/records.js";
import { STORE_FOLDER, type Store } from "../../../context/store/store.js";
import type { SlurmConfig } from "./config.js";
import { quote, runShell } from "./shell.js";

/**
 * How a submission is split into arrays. It is saved before sbatch runs, and jobs are found by
 * their names, so no job is ever orphaned for want of a note of its number.
 */
export interface Plan {
  ids: string[];
  /** The tasks in each array. With 1, they are plain jobs. */
  size: number;
  cluster: string;
  time: number;
}

/** Where a task is among Slurm's jobs. */
export interface Place {
  name: string;
  /** Null for a plain job. */
  index: number | null;
  /** Slurm's log of the job, from the root. */
  log: string;
  plan: Plan;
}

/** A job as Slurm reports it. */
export interface Job {
  /** As scancel takes it. */
  id: string;
  state: string;
  reason: string;
}

export function plansOf(store: Store, submission: string): Documents<Plan> {
  return store.documents("jobs", submission);
}

/** The place of a submission's task at `position`. `index` may stand in for its index in the log. */
export function placeAt(submission: string, plan: Plan, position: number, index?: string): Place {
  const [array, offset] = [Math.floor(position / plan.size), position % plan.size];
  return {
    name: `byre-${submission.slice(0, 16)}-${array}`,
    index: plan.size > 1 ? offset : null,
    log: `${STORE_FOLDER}/jobs/${submission}/${array}${plan.size > 1 ? `_${index ?? offset}` : ""}.log`,
    plan,
  };
}

/** The place of each task; null for one that was never planned. */
export function placesOf(store: Store, ids: readonly string[]): (Place | null)[] {
  const places = new Map<string, Place>();
  const read = new Set<string>();
  return ids.map((id) => {
    const submission = places.has(id) ? undefined : store.tasks.find(id)?.submission?.id;
    if (submission !== undefined && !read.has(submission)) {
      read.add(submission);
      const plan = plansOf(store, submission).get("slurm");
      plan?.ids.forEach((each, position) => places.set(each, placeAt(submission, plan, position)));
    }
    return places.get(id) ?? null;
  });
}

/** One argument may not exceed 128 kB. */
const WORDS_PER_COMMAND = 4000;

export function inChunks<T>(items: readonly T[], size: number = WORDS_PER_COMMAND): T[][] {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** Reads lines of "name|job|state|reason", in which a job is "7", "7_2" or "7_[2-5,9%4]". */
function parseJobs(text: string): Map<string, Job> {
  const jobs = new Map<string, Job>();
  for (const line of text.split("\n")) {
    const [name, job = "", state = "", reason = ""] = line.trim().split("|");
    const [, number, indices] = /^(\d+)(?:_\[?([\d,-]+))?/.exec(job) ?? [];
    if (number === undefined) continue;
    // sacct adds to the state, as in "CANCELLED by 1000".
    const about = { state: state.split(" ")[0], reason };
    if (indices === undefined) jobs.set(`${name}/null`, { id: number, ...about });
    for (const range of indices?.split(",") ?? []) {
      const [from, to = from] = range.split("-").map(Number);
      for (let i = from; i <= to; i++) jobs.set(`${name}/${i}`, { id: `${number}_${i}`, ...about });
    }
  }
  return jobs;
}

async function lookUp(
  config: SlurmConfig,
  places: readonly (Place | null)[],
  command: string,
): Promise<(Job | null)[]> {
  const names = [...new Set(places.flatMap((place) => place?.name ?? []))];
  if (names.length === 0) return places.map(() => null);
  const calls = inChunks(names).map((some) => `${command} ${quote([`--name=${some.join(",")}`])}`);
  // Defaults that users set for their own listings would hide jobs from this one.
  const unset = "unset SQUEUE_PARTITION SQUEUE_USERS SQUEUE_ACCOUNT SQUEUE_QOS SQUEUE_LICENSES";
  const jobs = parseJobs(await runShell(config.prefix, `${unset}\n${calls.join(" &&\n")}`));
  return places.map((place) => (place && jobs.get(`${place.name}/${place.index}`)) ?? null);
}

/** The job at each place, from one call. Slurm keeps a job for only minutes after it ends. */
export function queuedJobs(
  config: SlurmConfig,
  places: readonly (Place | null)[],
): Promise<(Job | null)[]> {
  return lookUp(
    config,
    places,
    "squeue --noheader --all --array --states=all --format='%j|%i|%T|%r'",
  );
}

/** The same from the accounts, which remember. */
export function accountedJobs(
  config: SlurmConfig,
  places: readonly (Place | null)[],
): Promise<(Job | null)[]> {
  const earliest = places.reduce((time, place) => Math.min(time, place?.plan.time ?? time), now());
  const days = Math.ceil((now() - earliest) / 86_400) + 1;
  const command =
    "SLURM_BITSTR_LEN=0 sacct --noheader --parsable2 --allocations --allusers " +
    `--starttime=now-${days}days --format=JobName,JobID,State,ExitCode`;
  return lookUp(config, places, command);
}
