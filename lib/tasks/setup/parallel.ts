import { checkBoolean, checkChoice, checkInteger, checkOptions } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { loadEnvironment } from "../../context/environment.js";
import type { Store } from "../../context/store/store.js";
import { openRoot, type RootOption } from "../root.js";
import { setVariables } from "../run/set-variables.js";
import { coreVariables } from "../run/variables.js";
import { environmentNamed } from "./environment-store.js";
import { useLibrary } from "../provision/use-library.js";
import { checkName } from "./names.js";

/** How a task uses its cores. Models need none of this: their `n_threads` follows the cores. */
export interface ParallelOptions {
  /** Either name starts a pool of processes for `hipercow_parallel_map`. By default, none. */
  method?: "parallel" | "future" | null;
  /** The cores of each process in the pool. 1 by default. */
  cores_per_process?: number;
  /** The environment that they load. By default, the task's. */
  environment?: string | null;
  /** Whether the task gets the root's rrq queue as its default controller. False by default. */
  use_rrq?: boolean;
}

export type HipercowParallel = Required<ParallelOptions>;

/** Describes how a task uses its cores. Wherever that is taken, the plain object works too. */
export function hipercow_parallel(options: ParallelOptions = {}): HipercowParallel {
  checkOptions("hipercow_parallel", options, [
    "method",
    "cores_per_process",
    "environment",
    "use_rrq",
  ]);
  const { method = null, cores_per_process = 1, environment = null, use_rrq = false } = options;
  if (checkInteger("cores_per_process", cores_per_process, { min: 1 }) > 1 && method === null) {
    const fix = 'Add {method: "parallel"}.';
    throw badArgument("cores_per_process", "1 where there is no method", cores_per_process, fix);
  }
  return {
    method: method === null ? null : checkChoice("method", method, ["parallel", "future"]),
    cores_per_process,
    environment: environment === null ? null : checkName("environment", environment),
    use_rrq: checkBoolean("use_rrq", use_rrq),
  };
}

/** Refuses a way of using cores that a task with so many cannot have. */
export function checkParallel(store: Store, parallel: HipercowParallel, cores: number): void {
  const fix = "Ask for more, as in {resources: {cores: 4}}.";
  if (parallel.method !== null && cores === 1) {
    throw badArgument("cores", `above 1 for the method '${parallel.method}'`, cores, fix);
  }
  if (parallel.cores_per_process > cores) {
    throw badArgument(
      "cores",
      `at least cores_per_process (${parallel.cores_per_process})`,
      cores,
      fix,
    );
  }
  if (parallel.environment !== null) environmentNamed(store, parallel.environment);
}

/** The cores of the task, or pool process, that is running; null outside one. */
export function hipercow_parallel_get_cores(): number | null {
  const text = process.env.HIPERCOW_CORES;
  if (!text) return null;
  return checkInteger("HIPERCOW_CORES", /^\d+$/.test(text) ? Number(text) : text, { min: 1 });
}

/** Sets the cores that models and native libraries use. With `using`, until the block ends. */
export function hipercow_parallel_set_cores(cores: number): Disposable {
  const variables = coreVariables(checkInteger("cores", cores, { min: 1 }));
  return { [Symbol.dispose]: setVariables(variables) };
}

/** Loads a named environment into this process's globals, as a pool does for its own processes. */
export async function hipercow_parallel_load_environment(
  name: string,
  options: RootOption = {},
): Promise<void> {
  const store = openRoot(
    checkOptions("hipercow_parallel_load_environment", options, ["root"]).root,
  );
  const environment = environmentNamed(store, checkName("name", name));
  await useLibrary(store);
  await loadEnvironment(environment, store.root);
}
