import { ByreError } from "../../base/errors.js";
import { loadEnvironment, type EnvironmentSpec } from "../../context/environment.js";
import type { Run } from "../../context/run-task.js";
import type { Definition } from "../../context/store/records.js";
import { Pool } from "../../process/pool.js";
import { coreVariables } from "../run/variables.js";
import { environmentNamed } from "../setup/environment-store.js";
import { rethrowCause } from "./cause.js";
import { usePool } from "./map.js";

/** Loads an environment, and gives the names that its sources provide. */
export async function loadNames(environment: EnvironmentSpec, root: string): Promise<string[]> {
  return Object.keys((await loadEnvironment(environment, root)).globals);
}

/** Shares a task's cores among as many processes as fit, until it ends. */
export async function startPool(
  { store, directory, defer }: Pick<Run, "store" | "directory" | "defer">,
  { environment, cores_per_process: each }: NonNullable<Definition["parallel"]>,
  own: EnvironmentSpec,
): Promise<void> {
  const cores = Number(process.env.HIPERCOW_CORES);
  const [size, spare] = [Math.floor(cores / each), cores % each];
  if (size === 0) throw new ByreError(`'cores_per_process' is ${each}, but the task has ${cores}.`);
  if (spare > 0) console.log(`A pool of ${size} leaves ${spare} of the ${cores} cores unused.`);
  const { root } = store;
  const spec = environment === null ? own : environmentNamed(store, environment);
  const options = { env: coreVariables(each), wd: root };
  const pool = await Pool.start(size, () => loadNames(spec, root), options).catch(rethrowCause);
  defer(() => pool.stop());
  await pool.call((dir) => process.chdir(dir), { args: [directory] });
  defer(usePool(pool));
}
