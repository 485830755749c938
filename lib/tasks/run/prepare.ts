import { ByreError } from "../../base/errors.js";
import { loadEnvironment, type EnvironmentSpec } from "../../context/environment.js";
import type { Run } from "../../context/run-task.js";
import { maskOutput } from "../../context/secrets.js";
import { environmentNamed } from "../setup/environment-store.js";
import { useLibrary } from "../provision/use-library.js";

async function checkGlobals(expected: Record<string, string>): Promise<void> {
  const { globalHash } = await import("../setup/globals.js");
  const changed = Object.keys(expected).filter(
    (name) => globalHash(Reflect.get(globalThis, name)) !== expected[name],
  );
  if (changed.length === 0) return;
  throw new ByreError(
    `The environment gives other values than the task was made with for: ${changed.join(", ")}. ` +
      "Bring your session and its sources into step, and make the task again.",
  );
}

/** Sets a process that already has a task's variables up to run it. */
export async function prepareTask(run: Run): Promise<EnvironmentSpec> {
  const { store, definition, defer } = run;
  const { environment, parallel, globals } = definition;
  for (const { name, secret } of definition.envvars ?? []) {
    if (secret) run.secrets.push(process.env[name] ?? "");
  }
  if (run.secrets.length > 0) defer(maskOutput(run.secrets));
  await useLibrary(store, run.record.submission?.driver);
  if (definition.context) {
    return (await import("../../context/api/prepare.js")).prepareContextTask(run);
  }
  if (parallel?.use_rrq) (await import("../rrq/use-queue.js")).useQueue(run);
  const spec = typeof environment === "string" ? environmentNamed(store, environment) : environment;
  defer((await loadEnvironment(spec, store.root)).unload);
  if (parallel?.method) await (await import("../pool/start.js")).startPool(run, parallel, spec);
  if (globals) await checkGlobals(globals);
  return spec;
}
