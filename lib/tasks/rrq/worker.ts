// What runs where a project's workers do. Stored tasks and queues name this file and its exports.
import { ByreError } from "../../base/errors.js";
import { loadEnvironment } from "../../context/environment.js";
import { useLibrary } from "../provision/use-library.js";
import { openRoot } from "../root.js";
import { environmentNamed, environmentsOf } from "../setup/environment-store.js";
import type { HipercowParallel } from "../setup/parallel.js";
import { projectQueues, settingsOf, WORKER_CONFIG } from "./queues.js";

/** How a worker was submitted. Its children, which run the tasks, find it in their variables. */
interface Submitted {
  queue_id: string;
  driver: string;
  parallel: HipercowParallel | null;
}

/** Loads the environment "rrq" if the project has one just now, and otherwise "default". */
export async function loadWorkerEnvironment(): Promise<void> {
  const store = openRoot(null);
  const { driver, parallel } = JSON.parse(
    process.env.BYRE_WORKER_JOB ?? "{}",
  ) as Partial<Submitted>;
  const spec = environmentNamed(store, environmentsOf(store).has("rrq") ? "rrq" : "default");
  await useLibrary(store, driver);
  await loadEnvironment(spec, store.root);
  if (!parallel?.method) return;
  const { startPool } = await import("../pool/start.js");
  // The pool ends with this process.
  await startPool({ store, directory: store.root, defer: () => {} }, parallel, spec);
}

/** The whole work of a worker's task. Gives the reason why the worker stopped. */
export async function runWorker(worker_id: string, submitted: Submitted): Promise<string> {
  const { queue_id, driver } = submitted;
  process.env.BYRE_WORKER_JOB = JSON.stringify(submitted);
  const store = openRoot(null);
  const queue = projectQueues(store).find(
    (each) => each.queue_id === queue_id && each.driver === driver,
  );
  if (!queue) throw new ByreError(`The project no longer has the queue '${queue_id}'.`);
  const { serve } = await import("../../queue/worker/serve.js");
  return serve({
    ...settingsOf(store, queue),
    worker_id,
    name_config: WORKER_CONFIG,
    timeout_config: 0,
  });
}
