import { makeEngine } from "./engine.js";
import type { WorkerPlan } from "./plan.js";
import { RrqWorker } from "./worker.js";

/** Makes this process a worker until it stops, which SIGTERM and SIGINT have it do cleanly. */
export async function serve(plan: WorkerPlan): Promise<string> {
  const engine = await makeEngine(plan);
  const stop = (signal: NodeJS.Signals): void => engine.stop(signal, true);
  // A worker goes on when whatever was reading its output has gone.
  process.stdout.on("error", () => {});
  process.on("SIGTERM", stop).on("SIGINT", stop);
  try {
    await engine.start();
    return engine.status ?? (await new RrqWorker(engine).loop());
  } finally {
    process.off("SIGTERM", stop).off("SIGINT", stop);
  }
}
