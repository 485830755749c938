import { statfsSync } from "node:fs";
import { ByreError, describe, messageOf } from "../base/errors.js";
import { isAlive, type ProcessIdentity } from "../context/process-identity.js";
import type { Documents } from "../context/store/documents.js";
import { isFinal, now, type TaskRecord, type TaskStatus } from "../context/store/records.js";
import type { Store } from "../context/store/store.js";
import { dependencyState } from "./dependencies.js";
import { BUILT_IN_DRIVERS, type JobReport } from "./drivers/driver.js";
import { activeDriver, type ActiveDriver } from "./drivers/select.js";

/** How long a submitter on another host, which cannot be seen, is given to reach the driver. */
const SUBMISSION_GRACE = 3600;

export function submissionsUnderWay(
  store: Store,
): Documents<{ process: ProcessIdentity; time: number }> {
  return store.documents("submitting");
}

function isUnderWay(store: Store, submission: string): boolean {
  const note = submissionsUnderWay(store).get(submission);
  return note !== null && (isAlive(note.process) ?? now() - note.time < SUBMISSION_GRACE);
}

/** Stores what a driver says of a task that has not itself recorded an end. */
export async function applyReport(
  store: Store,
  { name, driver, site }: ActiveDriver,
  { id, submission }: TaskRecord,
  report: JobReport,
): Promise<void> {
  if (report === "submitted" || report === "running") return;
  const status = typeof report === "object" ? report?.status : report;
  if (report !== null && !isFinal(status ?? null)) {
    throw new ByreError(`it reported ${describe(report)}, which is not a status`);
  }
  if (report !== null) await driver.result?.(id, ...site);
  const record = store.tasks.find(id);
  // A submission that the driver refused has been taken back.
  if (record?.submission?.id !== submission?.id || store.tasks.has(id, "outcome")) return;
  const started = store.tasks.has(id, "start");
  const broken = started ? null : dependencyState(store, record?.depends_on).broken;
  const detail = typeof report === "object" ? report : null;
  if (broken) store.tasks.fail(id, "dependency", broken);
  else if (status === "cancelled") store.tasks.finish(id, { status });
  else {
    const why = report === null ? "knows no job for it" : "says that its job ended with no result";
    const message = detail?.message ?? `The task was lost: the driver '${name}' ${why}.`;
    store.tasks.fail(id, detail?.reason ?? "lost", message);
  }
}

const WARN_AGAIN_MS = 60_000;
const WARNINGS_KEPT = 100;
const warned = new Map<string, number>();

/** Waiting asks again and again, and should not say the same each time. */
function warnSparingly(text: string): void {
  if (Date.now() - (warned.get(text) ?? -Infinity) < WARN_AGAIN_MS) return;
  if (warned.size >= WARNINGS_KEPT) warned.clear();
  warned.set(text, Date.now());
  console.warn(text);
}

/** A scheduler that cannot be reached says nothing about its jobs, so the store's word stands. */
export function warnUnchecked(driver: string, error: unknown): void {
  warnSparingly(`Could not check on tasks with the driver '${driver}': ${messageOf(error)}`);
}

function warnIfFull(store: Store): void {
  const { blocks, bavail } = statfsSync(store.dir);
  if (blocks === 0 || bavail > 0) return;
  warnSparingly(`The disk of '${store.root}' is full. Its tasks wait until you free some space.`);
}

/** Asks one driver about its live tasks, and returns the ids that it says are running. */
async function askDriver(store: Store, name: string, live: TaskRecord[]): Promise<string[]> {
  const active = await activeDriver(store, name);
  const submissions = new Set(live.map(({ submission }) => submission!.id));
  const underWay = new Set([...submissions].filter((id) => isUnderWay(store, id)));
  const records = live.filter(({ submission }) => !underWay.has(submission!.id));
  if (!active || records.length === 0) return [];
  const ids = records.map(({ id }) => id);
  const reports = await active.driver.status(ids, ...active.site);
  if (!Array.isArray(reports) || reports.length !== ids.length) {
    throw new ByreError(`it gave ${describe(reports)} for ${ids.length} tasks`);
  }
  for (const [i, report] of reports.entries()) await applyReport(store, active, records[i], report);
  return ids.filter((_, i) => reports[i] === "running");
}

/** Whether the task is run by hand, outside any driver's sight. It fails if its process has gone. */
function checkRunByHand(store: Store, { id, submission }: TaskRecord): boolean {
  const start = store.tasks.start(id);
  if (!start || (start.dedicated && submission)) return !submission;
  if (isAlive(start.process) === false) {
    store.tasks.fail(id, "lost", "The task was lost: the process that was running it has ended.");
  }
  return true;
}

export interface ReconcileOptions {
  /** Leaves a site's own drivers unasked, since they are users' code. */
  builtInOnly?: boolean;
}

/**
 * The true status of each task; null for an unknown id. Each driver is asked once about its
 * unfinished tasks, and those that have died without a word are given their final state.
 */
export async function reconcile(
  store: Store,
  ids: readonly string[],
  { builtInOnly = false }: ReconcileOptions = {},
): Promise<(TaskStatus | null)[]> {
  const live = new Set<string>();
  const byDriver = new Map<string, TaskRecord[]>();
  const stored = ids.map((id) => {
    const { status, record } = store.tasks.standing(id);
    if (!record || status === "created" || live.has(id)) return status;
    live.add(id);
    if (status === "running" && checkRunByHand(store, record)) return status;
    const { driver } = record.submission!;
    if (!byDriver.has(driver)) byDriver.set(driver, []);
    byDriver.get(driver)!.push(record);
    return status;
  });
  if (live.size > 0) warnIfFull(store);
  const running = new Set<string>();
  for (const [name, records] of byDriver) {
    if (builtInOnly && !BUILT_IN_DRIVERS.includes(name)) continue;
    try {
      for (const id of await askDriver(store, name, records)) running.add(id);
    } catch (error) {
      warnUnchecked(name, error);
    }
  }
  return ids.map((id, i) => {
    if (!live.has(id)) return stored[i];
    return store.tasks.outcome(id)?.status ?? (running.has(id) ? "running" : stored[i]);
  });
}
