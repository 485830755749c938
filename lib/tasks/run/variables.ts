import { availableParallelism } from "node:os";
import { unseal } from "../../context/secrets.js";
import type { Definition, StoredResources } from "../../context/store/records.js";

const CORE_VARIABLES = [
  "HIPERCOW_CORES",
  "MC_CORES",
  "OMP_NUM_THREADS",
  "OMP_THREAD_LIMIT",
  "R_DATATABLE_NUM_THREADS",
];

/** The variables that tell byre, and native libraries and R, how many cores to use. */
export function coreVariables(cores: number): Record<string, string> {
  return Object.fromEntries(CORE_VARIABLES.map((name) => [name, String(cores)]));
}

export function coresOf(resources: StoredResources | undefined): number {
  return resources ? (resources.cores ?? availableParallelism()) : 1;
}

/** The variables that a task runs with, secrets in the clear. */
export function taskVariables(definition: Definition, cores: number): Record<string, string> {
  const own = (definition.envvars ?? []).map(({ name, value, secret }) => {
    if (!secret) return [name, value];
    const plain = unseal(Buffer.from(value, "base64"), definition.key!, `the secret '${name}'`);
    return [name, plain.toString()];
  });
  return { ...Object.fromEntries(own), ...coreVariables(cores) };
}

/** An environment for a runner, without what a task that starts one has added to its own. */
export function withoutTaskVariables(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const clean = { ...env };
  if (clean.BYRE_TASK_VARIABLES === undefined) return clean;
  for (const name of JSON.parse(clean.BYRE_TASK_VARIABLES) as string[]) delete clean[name];
  delete clean.BYRE_TASK_VARIABLES;
  return clean;
}
