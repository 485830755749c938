import { checkInteger } from "../../base/check.js";
import { ByreError, badArgument } from "../../base/errors.js";
import { get_option } from "../../base/options.js";
import { draftTasks, packTasks, putValues } from "../../context/save-tasks.js";
import type { Calls, Draft, Packing } from "../../context/save-tasks.js";
import { holdsSecret } from "../../context/secrets.js";
import { deleteTasks } from "../../context/store/delete-tasks.js";
import type { Definition, StoredEnvvar } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { checkDependencies } from "../dependencies.js";
import { selectDriver, type DriverOption } from "../drivers/select.js";
import { checkExist, checkIds } from "../ids.js";
import { pathInRoot, type RootOption } from "../root.js";
import { currentQueue } from "../rrq/queues.js";
import { environmentNamed, type HipercowEnvironment } from "../setup/environment-store.js";
import { sealEnvvars, type EnvvarsLike } from "../setup/envvars.js";
import { hashesOfGlobals } from "../setup/globals.js";
import { checkName } from "../setup/names.js";
import { checkParallel, hipercow_parallel, type ParallelOptions } from "../setup/parallel.js";
import { fitResources, hipercow_resources, storeResources } from "../setup/resources.js";
import type { ResourceOptions } from "../setup/resources.js";
import { saveAndSubmit } from "../submit.js";

/** The options of every function that makes tasks. */
export interface TaskOptions extends DriverOption, RootOption {
  /** The environment that is loaded first. "default" by default. */
  environment?: string;
  /** Its cores, memory, time limit and so on. By default, one core. */
  resources?: ResourceOptions | null;
  /** Environment variables for the run. */
  envvars?: EnvvarsLike | null;
  /** A pool of processes, or the rrq queue, for it to use. */
  parallel?: ParallelOptions | null;
  /** Tasks, or a bundle, that must succeed before it starts. If one does not, it fails. */
  depends_on?: string | readonly string[] | { ids: readonly string[] } | null;
  /** The seed of its random numbers; a bulk's tasks count up from it. By default, a fresh one. */
  seed?: number | null;
}

export const TASK_OPTIONS = [
  "environment",
  "driver",
  "resources",
  "envvars",
  "parallel",
  "depends_on",
  "seed",
  "root",
] as const;

/** What differs between the ways of making tasks. */
export interface Work extends Calls {
  definition: Pick<Definition, "type" | "expression" | "columns" | "script">;
}

const DEFAULT_MAX_SIZE = 1_000_000;
/** A shorter secret would be found by chance. */
const SHORTEST_SECRET_SOUGHT = 8;

function workingDirectory(store: Store): string {
  const directory = pathInRoot(store, process.cwd());
  if (directory !== null) return directory;
  throw new ByreError(
    `A task is made from inside its root, '${store.root}', but the working directory is ` +
      `'${process.cwd()}'. Change to the root first, as with_dir does.`,
  );
}

function dependenciesOf(store: Store, { depends_on: given }: TaskOptions): string[] | undefined {
  const listed = typeof given === "object" && given !== null && "ids" in given ? given.ids : given;
  const ids = [...new Set(checkIds("depends_on", listed ?? []))];
  checkExist(store, "depends_on", ids);
  return ids.length > 0 ? ids : undefined;
}

function sizeLimit(): number {
  const limit = get_option<unknown>("hipercow.max_size_local", DEFAULT_MAX_SIZE);
  if (typeof limit === "number" && (limit >= 0 || !Number.isFinite(limit))) return limit;
  throw badArgument("hipercow.max_size_local", "a number of bytes, or Infinity", limit);
}

/** Refuses variables that nothing declares. A function that is only called may come from a source. */
function checkMissing({ packed }: Packing, { packages, sources }: HipercowEnvironment): void {
  if (!packed || packages.length + sources.length > 0) return;
  const isCalled = (name: string): boolean =>
    new RegExp(`(?<![\\w$.])${name.replaceAll("$", "\\$")}\\s*\\(`).test(packed.source ?? "");
  const missing = packed.missing.filter((name) => !isCalled(name));
  if (missing.length === 0) return;
  throw new ByreError(
    `The task uses ${missing.map((name) => `'${name}'`).join(", ")}, which nothing declares. ` +
      "Declare it first, or give the task an environment whose sources do.",
  );
}

function checkSecretsKept({ values, records }: Draft, secrets: StoredEnvvar[]): void {
  for (const { name, value } of secrets.filter((s) => s.value.length >= SHORTEST_SECRET_SOUGHT)) {
    const stored = [...values.values(), Buffer.from(JSON.stringify(records))];
    if (!stored.some((bytes) => holdsSecret(bytes, [value]))) continue;
    throw new ByreError(
      `The value of the secret '${name}' is also in the task's code, locals or other variables, ` +
        `where it would be stored as plain text. Read process.env.${name} inside the task.`,
    );
  }
}

/**
 * Checks everything, saves the tasks, and submits them if there is a driver. Whatever can be
 * refused is refused before a task exists. `onSaved` runs before the driver hears of them.
 */
export async function createTasks(
  store: Store,
  work: Work,
  options: TaskOptions,
  onSaved?: (ids: string[]) => void,
): Promise<string[]> {
  const directory = workingDirectory(store);
  const environment = environmentNamed(
    store,
    checkName("environment", options.environment ?? "default"),
  );
  const wanted = hipercow_resources(options.resources ?? {});
  const parallel = options.parallel ? hipercow_parallel(options.parallel) : undefined;
  if (parallel) checkParallel(store, parallel, wanted.cores);
  const depends_on = dependenciesOf(store, options);
  const seed = options.seed ?? null;
  if (seed !== null) checkInteger("seed", seed, { min: -(2 ** 52), max: 2 ** 52 });
  const { globals } = environment;
  const limit = { maxBytes: sizeLimit(), maxBytesOption: "hipercow.max_size_local" };
  const validate = work.fn && globals.length > 0 && get_option("hipercow.validate_globals", false);
  const hashes = validate ? hashesOfGlobals(work.fn!, globals) : undefined;
  // Before the first await, so that a caller's loop cannot change a variable in the meantime.
  const packing = packTasks(store, { ...work, capture: { ...work.capture, globals, ...limit } });
  checkMissing(packing, environment);

  const active = await selectDriver(store, options.driver);
  if (parallel?.use_rrq) currentQueue(store, active?.name);
  const resources = storeResources(await fitResources(wanted, active));
  const { secrets, ...variables } = await sealEnvvars(options.envvars, active);
  if (active) checkDependencies(store, [{ depends_on }]);
  const draft = draftTasks(
    store,
    packing,
    {
      ...work.definition,
      ...variables,
      directory,
      environment: environment.name,
      parallel,
      globals: hashes,
    },
    environment,
  );
  checkSecretsKept(draft, secrets);
  const records = draft.records.map((record, i) =>
    Object.assign(record, { resources, depends_on }, seed === null ? null : { seed: seed + i }),
  );
  const ids = records.map(({ id }) => id);
  let accepted = false;
  try {
    putValues(store, draft);
    await saveAndSubmit(store, active, records, (saved) => {
      putValues(store, draft);
      onSaved?.(ids);
      accepted = true;
      return saved;
    });
  } catch (error) {
    // A bulk that fills the disk half way must not leave it full of tasks that nobody knows of.
    if (!accepted) deleteTasks(store, ids);
    throw error;
  }
  return ids;
}
