import { checkOptions } from "../../base/check.js";
import { display_symbol, summaryBundle, type Displayable } from "../../base/display.js";
import type { ErrorText } from "../../context/evaluate.js";
import { isFinal, type Definition, type FailureReason } from "../../context/store/records.js";
import type { Provenance, StoredEnvvar } from "../../context/store/records.js";
import type { StoredProgress, TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { activeDriver } from "../drivers/select.js";
import { followedOne, type FollowOptions } from "../ids.js";
import { applyReport, reconcile, warnUnchecked } from "../reconcile.js";
import { openRoot } from "../root.js";
import { masked } from "../setup/envvars.js";
import { restoreResources, type HipercowResources } from "../setup/resources.js";
import { infoFacts } from "../watch/facts.js";
import { liveOutput } from "../watch/live-output.js";
import { argumentOf, expressionOf } from "../watch/summary.js";

/** All that is known about one attempt of a task. None of it needs the task's code to be run. */
export interface TaskInfo {
  id: string;
  status: TaskStatus;
  data: {
    type: Definition["type"];
    /** The code as text. */
    expression: string;
    /** The start of each variable that it took along, as text. */
    locals: Record<string, string>;
    environment: Definition["environment"];
    /** Secrets are masked. */
    envvars: StoredEnvvar[];
    parallel: Definition["parallel"] | null;
    /** Its working directory, from the root. */
    path: string;
  };
  driver: string | null;
  /** The machine that it ran on. */
  host: string | null;
  times: { created: Date; started: Date | null; finished: Date | null };
  /** Every attempt, oldest first; null if there was only one. */
  retry_chain: string[] | null;
  depends_on: string[];
  resources: HipercowResources;
  /** The seed of its default random generator. */
  seed: number;
  /** The package versions and source hashes that it ran with, or until then was made with. */
  provenance: Provenance;
  progress: StoredProgress | null;
  /** Why it failed. */
  reason: FailureReason | null;
  error: ErrorText | null;
  warnings: string[];
  /** The start of its value, as text. */
  preview: string | null;
}

const dateOf = (seconds: number | undefined): Date | null =>
  seconds === undefined ? null : new Date(1000 * seconds);

/** What the store says of this very attempt. No driver is asked and no value is unpacked. */
export function readInfo(store: Store, id: string): TaskInfo {
  const record = store.tasks.record(id);
  const definition = store.definition(record.definition);
  const outcome = store.tasks.outcome(id);
  const start = store.tasks.start(id);
  const chain = store.tasks.chain(id);
  return {
    id,
    status: outcome?.status ?? (start ? "running" : record.submission ? "submitted" : "created"),
    data: {
      type: definition.type,
      expression: expressionOf(definition, argumentOf(record)),
      locals: Object.fromEntries(definition.locals.map(({ name, preview }) => [name, preview])),
      environment: definition.environment,
      envvars: (definition.envvars ?? []).map(masked),
      parallel: definition.parallel ?? null,
      path: definition.directory || ".",
    },
    driver: record.submission?.driver ?? null,
    host: start?.process.host ?? null,
    times: {
      created: dateOf(record.created)!,
      started: dateOf(start?.time),
      finished: dateOf(outcome?.time),
    },
    retry_chain: chain.length > 1 ? chain : null,
    depends_on: record.depends_on ?? [],
    resources: restoreResources(record.resources),
    seed: record.seed,
    provenance: store.tasks.provenance(id) ?? definition.provenance,
    progress: store.tasks.progress(id),
    reason: outcome?.reason ?? null,
    error: outcome?.error ?? null,
    warnings: outcome?.warnings ?? [],
    preview: outcome?.preview ?? null,
  };
}

/** Has the driver look at one live task, and returns the time at which it says that it began. */
async function askAbout(store: Store, id: string): Promise<Date | null> {
  const [status] = await reconcile(store, [id]);
  const record = store.tasks.record(id);
  if (isFinal(status) || !record.submission) return null;
  try {
    const active = await activeDriver(store, record.submission.driver);
    const info = await active?.driver.info?.(id, ...active.site);
    if (info?.status) await applyReport(store, active!, record, info.status);
    return info?.time_started ?? null;
  } catch (error) {
    warnUnchecked(record.submission.driver, error);
    return null;
  }
}

/** A task's code, locals, environment, variables, resources, times and attempts. */
export async function task_info(
  id: string,
  options: FollowOptions = {},
): Promise<TaskInfo & Displayable> {
  checkOptions("task_info", options, ["follow", "root"]);
  const store = openRoot(options.root);
  const attempt = followedOne(store, id, options.follow);
  const began = await askAbout(store, attempt);
  const info = readInfo(store, attempt);
  info.times.started ??= began;
  return Object.defineProperty(info as TaskInfo & Displayable, display_symbol, {
    value: () => ({
      ...summaryBundle(`Task ${attempt}`, [], infoFacts(info)),
      ...liveOutput(store, [attempt]),
    }),
  });
}
